package org.bftdc.internal.simulator.check;

import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;

/** After the faults end, all correct replicas record within seconds what one of them has. */
final class OutcomeRecordedChecker implements Checker {
  /** Half of a timely transaction's life, so that waiting for the expiry will not do. */
  private static final long WITHIN = 15_000;

  private final Conditions conditions;
  private final World world;
  private final Set<Digest> watched = new HashSet<>();
  private int behind;

  OutcomeRecordedChecker(Conditions conditions, World world) {
    this.conditions = conditions;
    this.world = world;
  }

  @Override
  public String name() {
    return "outcome-recorded";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Noted
        && conditions.inTime()
        && conditions.calmFrom() < Long.MAX_VALUE) {
      Checker.decided(fact).map(Decided::tx).filter(watched::add).ifPresent(this::watch);
    }
  }

  private void watch(Digest tx) {
    long wait = Math.max(0, conditions.calmFrom() + 1 - world.eventQueue().now());
    world.eventQueue().after(wait, () -> start(tx));
  }

  private void start(Digest tx) {
    if (replicas(tx).noneMatch(replica -> records(replica, tx))) {
      // The decision was lost in a crash before it was sent to anyone.
      watched.remove(tx);
    } else if (!replicas(tx).allMatch(replica -> records(replica, tx))) {
      world.eventQueue().after(timeout(behind++), () -> checkAll(tx));
    }
  }

  /** A round of catching up carries no more proofs than a queue holds, and may take two resends. */
  private long timeout(long before) {
    int queue = world.maxWaiting();
    return WITHIN + (queue == 0 ? 0 : before / queue * 2 * world.tuning().resend());
  }

  private void checkAll(Digest tx) {
    behind--;
    replicas(tx).forEach(replica -> check(replica, tx));
  }

  private void check(Node replica, Digest tx) {
    if (!records(replica, tx)) {
      throw new Broken(this, replica + " has not recorded how " + tx.brief() + " ended");
    }
  }

  private Stream<ReplicaNode> replicas(Digest tx) {
    return world.replicas().stream()
        .filter(replica -> world.setOf(tx).hasRole(replica.key(), Role.REPLICA))
        .filter(replica -> replica.correct() && !replica.lostStore());
  }

  private static boolean records(Node replica, Digest tx) {
    return OutcomeEvidence.stored(replica.disk(), tx).isPresent();
  }
}
