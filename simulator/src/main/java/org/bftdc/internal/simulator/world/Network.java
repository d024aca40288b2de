package org.bftdc.internal.simulator.world;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.Limits;

/**
 * Carries messages as its conditions and the cuts allow. Twins both get what is sent to their key.
 */
public final class Network {
  private static final int MAX_DELAY = 4_000;

  private final World world;
  private final Map<Digest, List<Node>> byKey = new HashMap<>();
  private final List<Predicate<Packet>> cuts = new ArrayList<>();
  private final List<Predicate<Packet>> resets = new ArrayList<>();

  Network(World world) {
    this.world = world;
  }

  /** Drops the messages that match, until the result is run. */
  public Runnable cut(Predicate<Packet> lost) {
    cuts.add(lost);
    return () -> cuts.remove(lost);
  }

  /**
   * Breaks the connection under the next message that matches, which may or may not have arrived.
   */
  public void resetOnce(Predicate<Packet> broken) {
    resets.add(broken);
  }

  void detach(Node node) {
    byKey.getOrDefault(node.key(), new ArrayList<>()).remove(node);
  }

  void attach(Node node) {
    byKey.computeIfAbsent(node.key(), key -> new ArrayList<>()).add(node);
  }

  void send(Node from, Digest key, Message message) {
    if (Limits.ENVELOPE_BYTES + message.bytes() > world.messageLimit()) {
      from.incident("sent more than the message limit");
      from.later(1, () -> from.handle(new Event.Undelivered(key, message, "too large", false)));
      return;
    }
    NetworkConditions conditions = world.conditions();
    List<Node> nodes = byKey.getOrDefault(key, List.of());
    for (Node to : nodes) {
      Packet packet = new Packet(from, to, message);
      boolean reset = !message.kind().isAnswer() && resets.removeIf(next -> next.test(packet));
      if (reset || (!message.kind().isAnswer() && world.chance(conditions.repeat()))) {
        // A peer that is up may break a connection too, whether or not it has read the message.
        from.later(
            world.hop(),
            () -> from.handle(new Event.Undelivered(key, message, "connection reset", true)));
      }
      if ((nodes.size() > 1 && !isFor(to, message))
          || isCut(packet)
          || (reset && world.chance(0.5))
          || world.chance(conditions.loss())) {
        continue;
      }
      int delay = world.upTo(world.chance(conditions.delay()) ? MAX_DELAY : conditions.latency());
      world
          .eventQueue()
          .after(
              delay,
              () -> {
                measure(packet, delay);
                arrive(packet);
              });
      if (world.chance(conditions.repeat())) {
        world.eventQueue().after(world.upTo(MAX_DELAY), () -> arrive(packet));
      }
    }
  }

  boolean listens(Digest key) {
    return byKey.getOrDefault(key, List.of()).stream().anyMatch(Node::up);
  }

  /**
   * A member with both roles has a machine for each. Only a participant's messages name a branch.
   */
  private static boolean isFor(Node to, Message message) {
    return to instanceof ReplicaNode
        || (to instanceof InitiatorNode) == message.branch().equals(Digest.ZERO);
  }

  private boolean isCut(Packet packet) {
    for (Predicate<Packet> cut : cuts) {
      if (cut.test(packet)) {
        return true;
      }
    }
    return false;
  }

  /** Tells the sender what a real exchange would have shown. */
  private static void measure(Packet packet, int delay) {
    Links links = packet.from().links();
    if (packet.message().kind().isAnswer()) {
      return;
    }
    if (packet.to().up()) {
      links.delivered(packet.to().key(), delay);
    } else {
      links.reached(packet.to().key(), false);
    }
  }

  private void arrive(Packet packet) {
    Message message = packet.message();
    if (packet.to().up()) {
      world.report(new Fact.Received(packet.to(), packet.from(), message));
      packet.to().handle(new Event.Received(packet.from().key(), message));
    } else if (!message.kind().isAnswer()) {
      packet
          .from()
          .handle(new Event.Undelivered(packet.to().key(), message, "connection refused", true));
    }
  }
}
