package org.bftdc.internal.node;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.bftdc.internal.node.operator.OperatorService;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.send.Outbox;
import org.slf4j.Logger;

/** Lets a closing node finish what it has begun, so that it leaves nobody waiting for it. */
final class Drain {
  private static final Logger LOG = Log.of(Drain.class);
  private static final long POLL_MILLIS = 20;

  /**
   * A branch that voted ReadOnly or Aborted is told the outcome, and owes an Ack, only if the
   * replicas decided before they had its vote.
   */
  private static final Duration LINGER = Duration.ofSeconds(1);

  /** What a machine still holds, from least to most. */
  private enum Held {
    NOTHING,
    WITHDRAWN_BRANCHES,
    WORK
  }

  private record Watched(Runner runner, Supplier<Held> held) {}

  private final NodeContext node;
  private final Outbox outbox;
  private final OperatorService operations;
  private final Duration limit;
  private final BooleanSupplier serving;
  private final List<Watched> machines = new CopyOnWriteArrayList<>();

  /** {@code serving} tells whether an application's request is still in progress. */
  Drain(
      NodeContext node,
      Outbox outbox,
      OperatorService operations,
      Duration limit,
      BooleanSupplier serving) {
    this.node = node;
    this.outbox = outbox;
    this.operations = operations;
    this.limit = limit;
    this.serving = serving;
  }

  void watch(Runner runner) {
    machines.add(new Watched(runner, () -> Held.NOTHING));
  }

  /** A branch that is rolling back unprepared is known to its machine alone. */
  void watch(Runner runner, ParticipantMachine branches) {
    machines.add(
        new Watched(
            runner,
            () ->
                branches.unfinishedCount() > 0
                    ? Held.WORK
                    : branches.openCount() > 0 ? Held.WITHDRAWN_BRANCHES : Held.NOTHING));
  }

  /** Returns when all is finished, when nothing more can be, or at the limit. */
  void run() throws InterruptedException {
    long lastWork = System.nanoTime();
    long deadline = lastWork + limit.toNanos();
    // A replica is given new transactions all the while, so only those of this instant count.
    Set<Digest> open = operations.unfinished();
    try {
      while (System.nanoTime() - deadline < 0) {
        // In the order in which work moves, so that none is missed between two checks.
        boolean busy = serving.getAsBoolean();
        open.retainAll(operations.unfinished());
        Held held = held(deadline);
        if (busy || (quorumInReach() && (held == Held.WORK || !open.isEmpty()))) {
          lastWork = System.nanoTime();
          busy = true;
        } else if (held == Held.WITHDRAWN_BRANCHES && quorumInReach()) {
          busy = System.nanoTime() - lastWork < LINGER.toNanos();
        }
        if (outbox.flush() && !busy) {
          return;
        }
        Thread.sleep(POLL_MILLIS);
      }
    } catch (ExecutionException | TimeoutException e) {
      // A machine has stopped or is stuck, so it will finish nothing.
    }
    LOG.warn(
        "{} closes with unfinished work, which carries on at its next start (drain-timeout is {} ms)",
        node.name(),
        limit.toMillis());
  }

  private Held held(long deadline)
      throws InterruptedException, ExecutionException, TimeoutException {
    Held most = Held.NOTHING;
    for (Watched machine : machines) {
      if (machine.runner().running()) {
        Held held =
            machine
                .runner()
                .ask(machine.held())
                .get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
        most = held.compareTo(most) > 0 ? held : most;
      }
    }
    return most;
  }

  private boolean quorumInReach() {
    long now = node.clock().millis();
    return quorumInReach(set -> set.from() <= now && now < node.config().tuning().closesAt(set));
  }

  /** A node under a stock coordinator has no need of the group's replicas. */
  boolean quorumInReach(Predicate<ReplicaSet> among) {
    Group group = node.recordSigner().group();
    Set<String> away = outbox.problems().keySet();
    return !node.config().stock().coordinators().isEmpty()
        || group.sets().stream()
            .filter(among)
            .anyMatch(
                set ->
                    set.replicas().stream().map(group::nameOf).filter(away::contains).count()
                        <= set.faults());
  }
}
