package org.bftdc.internal.simulator;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.World;

/**
 * A faulty replica that tries to use up correct parties' quotas. It withholds proofs, replays old
 * Activations, and answers Register with "busy", so that one more refusal would fail it.
 */
final class GreedyReplica implements Consumer<Fact> {
  private static final int REPLAYED_AT_ONCE = 32;

  private final Node node;
  private final World world;
  private final Set<Signed<Activation>> activations = new LinkedHashSet<>();

  private GreedyReplica(Node node, World world) {
    this.node = node;
    this.world = world;
  }

  static void attachTo(Node node, World world) {
    node.corrupt(Fault.HOARD_PROOFS);
    world.network().cut(p -> p.from().equals(node) && p.is(Kind.REGISTERED));
    world.listen(new GreedyReplica(node, world));
  }

  @Override
  public void accept(Fact fact) {
    if (!(fact instanceof Fact.Received received) || !fact.node().equals(node)) {
      return;
    }
    Message message = received.message();
    if (message.kind() == Kind.REGISTER) {
      node.send(received.from().key(), message.refuse(new Refusal(Reason.BUSY, "busy")));
      world.report(new Fact.Incident(node, "called itself busy"));
    } else if (message.kind() == Kind.DECIDED && world.chance(0.5)) {
      node.send(
          received.from().key(),
          Message.listing(Kind.MISSING, message.branch(), message.transactions()));
    }
    // Activations in the answers to its own replays are left out, or the replays would never end.
    if (message.kind() == Kind.REGISTER || message.kind() == Kind.REQUEST) {
      activations.addAll(Signed.select(message.records(), Activation.class));
    }
    if (activations.size() >= REPLAYED_AT_ONCE) {
      Digest victim = world.oneOf(world.setOf(message.tx()).replicas());
      activations.forEach(
          old -> node.send(victim, new Message(Kind.FETCH, old.tx(), List.of(old))));
      activations.clear();
      world.report(new Fact.Incident(node, "brought old Activations again"));
    }
  }
}
