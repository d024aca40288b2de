package org.bftdc.internal.simulator.world;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.DrainRule;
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
  private final FakeInvitations invitations = new FakeInvitations();
  private final List<Member> members = new ArrayList<>();
  private final Map<Digest, Digest> setByTransaction = new HashMap<>();
  private final Set<Digest> stolenSets = new HashSet<>();
  private Limits limits;
  private Group group;
  private int messageLimit = DEFAULT_MESSAGE_LIMIT;
  private int maxWaiting;
  private long latestClock;
  private NetworkConditions conditions = NetworkConditions.FINE;

  /** A group of so many replicas, with three participants and two initiators, none started yet. */
  public World(RandomGenerator random, int size, ProtocolSettings tuning) {
    this(random, size, tuning, false);
  }

  /** With both roles, the last participant and the last initiator are one member. */
  public World(RandomGenerator random, int size, ProtocolSettings tuning, boolean bothRoles) {
    this.random = random;
    this.tuning = tuning;
    members.addAll(members(Role.REPLICA, size));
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
    remove(party, notice, () -> 0);
  }

  /** The same, where each node gets the file after a delay of its own. */
  public void remove(Node party, long notice, LongSupplier delay) {
    members.replaceAll(m -> m.key().equals(party.key()) ? removedAt(m, latestClock + notice) : m);
    group = file(group.sets(), group.invites());
    nodes.forEach(node -> node.hearOfRemoval(party.key(), delay.getAsLong()));
    party.incident("was removed from the group");
  }

  private static Member removedAt(Member m, long time) {
    return new Member(m.name(), m.key(), m.roles(), m.url(), time);
  }

  private void refreshParties() {
    group = file(group.sets(), group.invites());
    nodes.forEach(Node::refreshParties);
  }

  /** A replica that is in no set yet. */
  public ReplicaNode addReplica() {
    String name = Role.REPLICA.label() + "-" + replicas.size();
    members.add(new Member(name, key(name), Role.REPLICA, url(name)));
    ReplicaNode replica = attach(new ReplicaNode(this, name, key(name)));
    replicas.add(replica);
    return replica;
  }

  /** A faulty participant that no application calls. */
  Node accomplice() {
    String name = "intruder-" + nodes.size();
    members.add(new Member(name, key(name), Role.PARTICIPANT, url(name)));
    Node intruder = attach(new ParticipantNode(this, name, key(name)));
    intruder.distrust();
    refreshParties();
    return intruder;
  }

  /** The group file with these sets, and the parties as they are now. */
  public Group file(List<ReplicaSet> sets, boolean invites) {
    return file(sets, invites, Set.of());
  }

  /** The same without the removal of these parties. */
  Group file(List<ReplicaSet> sets, boolean invites, Set<Digest> staying) {
    return new Group(
        members.stream()
            .filter(
                m ->
                    !m.roles().contains(Role.REPLICA)
                        || sets.stream().anyMatch(set -> set.replicas().contains(m.key())))
            .map(m -> staying.contains(m.key()) ? removedAt(m, Member.NOT_REMOVED) : m)
            .toList(),
        sets,
        invites);
  }

  /**
   * Makes it the last group file, by which checkers and liars go. Nodes have yet to be offered it.
   */
  public void publish(Group file) {
    group = file;
    limits = tuning.limits(file);
  }

  /** Publishes the file, and offers it to every node at once. */
  public void distribute(Group file) {
    publish(file);
    nodes.forEach(node -> node.offer(file));
  }

  /** What a right clock reads. */
  public long wall() {
    return Node.EPOCH + eventQueue.now();
  }

  /** The set that a transaction's Activation names; the founding one if nobody has shown that. */
  public Group setOf(Digest tx) {
    return group.in(setByTransaction.getOrDefault(tx, group.id()));
  }

  public void noteSet(Signed<Activation> activation) {
    setByTransaction.put(activation.tx(), activation.group());
  }

  void noteSet(Message message) {
    if (!setByTransaction.containsKey(message.tx())) {
      Signed.select(message.records(), Activation.class).forEach(this::noteSet);
    }
  }

  /** More than f of its keys are in the wrong hands, so its replicas are promised nothing more. */
  public void noteStolen(Digest set) {
    stolenSets.add(set);
  }

  public boolean inStolenSet(Digest tx) {
    return !stolenSets.isEmpty() && stolenSets.contains(setOf(tx).id());
  }

  /** The members that an operator is still waiting for before the set may be switched off. */
  public List<Digest> awaited(Digest set) {
    return DrainRule.awaited(
        group.in(set),
        key ->
            nodes.stream()
                .filter(node -> node.key().equals(key))
                .map(node -> node.wordOn(set))
                .min(Comparator.naturalOrder())
                .orElseThrow());
  }

  Invitation.Scheme invitations() {
    return invitations;
  }

  /** Checks records as an outsider with the group file would. */
  public RecordSigner auditor() {
    return new RecordSigner(
        this::group,
        Digest.ZERO,
        new FakeSignatures(Digest.ZERO, invitations, (signer, good) -> {}));
  }

  public Limits limits() {
    return limits;
  }

  /** In bytes, for a whole envelope. */
  public int messageLimit() {
    return messageLimit;
  }

  /** Zero where messages leave at once. */
  public int maxWaiting() {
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

  /**
   * Runs a copy of the participant for so long, from its backup or with a new store. It has the
   * same key and resource, and serves no call.
   */
  public ParticipantNode copy(ParticipantNode original, boolean newStore, long life) {
    ParticipantNode copy = attach(original.copy(newStore));
    copy.incident("was started a second time");
    copy.start();
    eventQueue.after(
        life,
        () -> {
          copy.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
          nodes.remove(copy);
          network.detach(copy);
        });
    return copy;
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

  public void setConditions(NetworkConditions next) {
    conditions = next;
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

  NetworkConditions conditions() {
    return conditions;
  }

  /** How long a business call or a step in a resource takes. */
  long hop() {
    return upTo(conditions.latency());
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
