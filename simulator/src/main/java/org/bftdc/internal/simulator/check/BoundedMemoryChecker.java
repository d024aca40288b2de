package org.bftdc.internal.simulator.check;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Counts;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;

/**
 * A correct node holds no more of a transaction than the limits allow, and a replica no more
 * transactions than the quotas allow. Measured periodically while faulty nodes send to it.
 */
final class BoundedMemoryChecker implements Checker {
  private static final int LEAST_MESSAGES_APART = 24;

  /** A larger machine takes longer to measure, so it is measured less often. */
  private static final int OBJECTS_PER_MESSAGE = 16;

  private final World world;
  private final Map<Node, Integer> untilNext = new HashMap<>();

  BoundedMemoryChecker(World world) {
    this.world = world;
  }

  @Override
  public String name() {
    return "bounded-memory";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Received received && !received.from().correct()) {
      Node node = fact.node();
      int left = untilNext.getOrDefault(node, LEAST_MESSAGES_APART);
      untilNext.put(node, left > 0 ? left - 1 : measure(node));
    }
  }

  /** Returns after how many messages to measure again. */
  private int measure(Node node) {
    Footprint footprint = Footprint.of(requireNonNull(node.machine()));
    Counts<Digest> byInitiator = new Counts<>();
    footprint
        .byTransaction()
        .forEach(
            (tx, records) -> {
              checkTransaction(node, tx, records);
              Signed.select(records, Activation.class).forEach(a -> byInitiator.add(a.signer(), 1));
            });
    for (Node initiator : world.initiators()) {
      long held = byInitiator.of(initiator.key());
      if (node instanceof ReplicaNode && held > mostTransactions()) {
        throw new Broken(this, node + " holds " + held + " transactions of " + initiator);
      }
    }
    return Math.max(LEAST_MESSAGES_APART, footprint.objects() / OBJECTS_PER_MESSAGE);
  }

  private void checkTransaction(Node node, Digest tx, Set<Signed<?>> records) {
    long bytes = Limits.bytes(records);
    if (bytes > world.limits().keptBytes()) {
      throw new Broken(this, node + " holds " + bytes + " bytes of " + tx.brief());
    }
    // One in each prepared certificate that view-changes and a new-view hold, and a few of its own.
    int most = 2 * world.setOf(tx).replicas().size() + 16;
    for (Digest replica : world.setOf(tx).replicas()) {
      long signed = records.stream().filter(record -> record.signer().equals(replica)).count();
      if (signed > most) {
        throw new Broken(
            this,
            node
                + " holds "
                + signed
                + " records of "
                + world.group().nameOf(replica)
                + " in "
                + tx.brief());
      }
    }
  }

  /** Each member's undecided transactions, as many again decided, and the unacked outcomes. */
  private long mostTransactions() {
    ProtocolSettings tuning = world.tuning();
    long overdue =
        (tuning.maxOpen() / 16 + 1) * (world.eventQueue().now() / tuning.voteTimeout() + 1);
    long undecided =
        (long) world.group().members().size() * tuning.maxOpen()
            + world.replicas().size() * overdue;
    return world.group().sets().size()
        * (2 * undecided + 2L * world.participants().size() * tuning.maxDebt());
  }
}
