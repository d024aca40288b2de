package org.bftdc.internal.simulator.world;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.RecordSigner;

/** One run's nodes and all that they share. The seed is its only source of chance. */
public final class World {
  private static final int DEFAULT_MESSAGE_LIMIT = 2048 << 10;

  private final EventQueue eventQueue = new EventQueue();
  private final Network network = new Network(this);
  private final List<Consumer<Fact>> listeners = new ArrayList<>();
  private final List<Node> nodes = new ArrayList<>();
  private final List<ReplicaNode> replicas = new ArrayList<>();
  private final List<ParticipantNode> participants = new ArrayList<>();
  private final List<InitiatorNode> initiators = new ArrayList<>();
  private final RandomGenerator random;
  private final ProtocolSettings tuning;
  private final Limits limits;
  private Group group;
  private int messageLimit = DEFAULT_MESSAGE_LIMIT;
  private int maxWaiting;
  private long latestClock;
  private NetworkConditions weather = NetworkConditions.FINE;

  /** A group of so many replicas, with three participants and two initiators, none started yet. */
  public World(RandomGenerator random, int size, ProtocolSettings tuning) {
    this(random, size, tuning, false);
  }

  /** With both roles, the last participant and the last initiator are one member. */
  public World(RandomGenerator random, int size, ProtocolSettings tuning, boolean bothRoles) {
    this.random = random;
    this.tuning = tuning;
    List<Member> members = new ArrayList<>(members(Role.REPLICA, size));
    members.addAll(members(Role.PARTICIPANT, bothRoles ? 2 : 3));
    members.addAll(members(Role.INITIATOR, bothRoles ? 1 : 2));
    if (bothRoles) {
      Set<Role> roles = Set.of(Role.PARTICIPANT, Role.INITIATOR);
      members.add(new Member("both", key("both"), roles, url("both"), Member.NOT_REMOVED));
    }
    group = new Group(members);
    limits = tuning.limits(group);
    for (Member member : members) {
      if (member.roles().contains(Role.REPLICA)) {
        replicas.add(attach(new ReplicaNode(this, member.name(), member.key())));
      }
      if (member.roles().contains(Role.PARTICIPANT)) {
        participants.add(attach(new ParticipantNode(this, member.name(), member.key())));
      }
      if (member.roles().contains(Role.INITIATOR)) {
        initiators.add(attach(new InitiatorNode(this, member.name(), member.key())));
      }
    }
  }

  /** Lowers max-message-kb to the least that a node would start with. */
  public void tightenMessageLimit() {
    messageLimit = Math.toIntExact(limits.envelopeBytes());
  }

  /** From their next start, nodes pace their messages, and queue so many for each peer. */
  public void pace(int queueLength) {
    maxWaiting = queueLength;
  }

  /** Gives all nodes a group file that removes the party, so long after any clock's latest time. */
  public void remove(Node party, long notice) {
    group =
        new Group(
            group.members().stream()
                .map(
                    m ->
                        m.key().equals(party.key())
                            ? new Member(
                                m.name(), m.key(), m.roles(), m.url(), latestClock + notice)
                            : m)
                .toList());
    party.incident("was removed from the group");
  }

  /** Checks records as an outsider with the group file would. */
  public RecordSigner auditor() {
    return new RecordSigner(
        this::group, Digest.ZERO, new FakeSignatures(Digest.ZERO, (signer, good) -> {}));
  }

  public Limits limits() {
    return limits;
  }

  /** In bytes, for a whole envelope. */
  public int messageLimit() {
    return messageLimit;
  }

  /** Zero where messages leave at once. */
  int maxWaiting() {
    return maxWaiting;
  }

  void noteClock(long wall) {
    latestClock = Math.max(latestClock, wall);
  }

  /** A second correct copy with the replica's key. Together they are one faulty replica. */
  public ReplicaNode twin(ReplicaNode replica) {
    ReplicaNode twin = attach(new ReplicaNode(this, replica.name() + "'", replica.key()));
    replica.distrust();
    twin.distrust();
    return twin;
  }

  public void listen(Consumer<Fact> listener) {
    listeners.add(listener);
  }

  public void start() {
    nodes.forEach(Node::start);
  }

  public EventQueue eventQueue() {
    return eventQueue;
  }

  public Network network() {
    return network;
  }

  public RandomGenerator random() {
    return random;
  }

  public ProtocolSettings tuning() {
    return tuning;
  }

  public Group group() {
    return group;
  }

  public List<Node> nodes() {
    return Collections.unmodifiableList(nodes);
  }

  public List<ReplicaNode> replicas() {
    return Collections.unmodifiableList(replicas);
  }

  public List<ParticipantNode> participants() {
    return Collections.unmodifiableList(participants);
  }

  public List<InitiatorNode> initiators() {
    return Collections.unmodifiableList(initiators);
  }

  public void setWeather(NetworkConditions next) {
    weather = next;
  }

  public boolean chance(double probability) {
    return probability > 0 && random.nextDouble() < probability;
  }

  /** A number from 1 to the bound. */
  public int upTo(int bound) {
    return 1 + random.nextInt(bound);
  }

  public <T> T oneOf(List<T> options) {
    return options.get(random.nextInt(options.size()));
  }

  NetworkConditions weather() {
    return weather;
  }

  /** How long a business call or a step in a resource takes. */
  long hop() {
    return upTo(weather.latency());
  }

  public void report(Fact fact) {
    for (Consumer<Fact> listener : listeners) {
      listener.accept(fact);
    }
  }

  static String url(String name) {
    return "sim://" + name;
  }

  private static List<Member> members(Role role, int count) {
    return IntStream.range(0, count)
        .mapToObj(index -> role.label() + "-" + index)
        .map(name -> new Member(name, key(name), role, url(name)))
        .toList();
  }

  private static Digest key(String name) {
    return Digest.of(name.getBytes(UTF_8));
  }

  private <T extends Node> T attach(T node) {
    nodes.add(node);
    network.attach(node);
    return node;
  }
}
