package org.bftdc.internal.simulator.world;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;

/** One run's nodes and all that they share. The seed is its only source of chance. */
public final class World {
  private final Agenda agenda = new Agenda();
  private final Network network = new Network(this);
  private final List<Consumer<Fact>> listeners = new ArrayList<>();
  private final List<Node> nodes = new ArrayList<>();
  private final List<ReplicaNode> replicas = new ArrayList<>();
  private final List<ParticipantNode> participants = new ArrayList<>();
  private final List<InitiatorNode> initiators = new ArrayList<>();
  private final RandomGenerator random;
  private final Tuning tuning;
  private final Group group;
  private Weather weather = Weather.FINE;

  /** A group of so many replicas, with three participants and two initiators, none started yet. */
  public World(RandomGenerator random, int size, Tuning tuning) {
    this.random = random;
    this.tuning = tuning;
    List<Member> members = new ArrayList<>();
    members.addAll(members(Role.REPLICA, size));
    members.addAll(members(Role.PARTICIPANT, 3));
    members.addAll(members(Role.INITIATOR, 2));
    group = new Group(members);
    for (Member member : members) {
      if (member.roles().contains(Role.REPLICA)) {
        replicas.add(attach(new ReplicaNode(this, member.name(), member.key())));
      } else if (member.roles().contains(Role.PARTICIPANT)) {
        participants.add(attach(new ParticipantNode(this, member.name(), member.key())));
      } else {
        initiators.add(attach(new InitiatorNode(this, member.name(), member.key())));
      }
    }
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

  public Agenda agenda() {
    return agenda;
  }

  public Network network() {
    return network;
  }

  public RandomGenerator random() {
    return random;
  }

  public Tuning tuning() {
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

  public void setWeather(Weather next) {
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

  Weather weather() {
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
        .map(name -> new Member(name, Digest.of(name.getBytes(UTF_8)), role, url(name)))
        .toList();
  }

  private <T extends Node> T attach(T node) {
    nodes.add(node);
    network.attach(node);
    return node;
  }
}
