package org.bftdc.internal.protocol.replica;

import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Alarm;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ReplicaOrder;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.rules.PreparedCertificate;
import org.bftdc.internal.protocol.rules.Records;

/**
 * Who hears a replica's part in one agreement. View 0 starts among a quorum that the primary picks,
 * with the ba-commits going to the primary alone, which passes the proof on. At the first delay or
 * failure, everything is said to everyone. This decides only how records travel.
 */
final class Panel {
  private final TransactionState txState;
  private final ReplicaOrder replicaOrder;
  private final Alarm timeout = new Alarm();

  /** The backups that the primary asked first, apart from this replica. */
  private List<Digest> backups = List.of();

  private boolean convened;
  private boolean narrow;

  Panel(TransactionState txState, ReplicaOrder replicaOrder) {
    this.txState = txState;
    this.replicaOrder = replicaOrder;
  }

  /** The primary shows its proposal to the first backups of its order. */
  void convene(Message proposal, Step step) {
    backups = others(replicaOrder.quorum(txState.group(), txState.self).stream());
    convened = true;
    narrow = true;
    timeout.set(step.ticks(), txState.tuning.resend() / 2);
    tell(
        proposal.forPanel(backups.stream().map(txState.group().replicas()::indexOf).toList()),
        step);
  }

  /** A backup follows the primary's choice. */
  void join(List<Integer> indexes) {
    List<Digest> replicas = txState.group().replicas();
    backups =
        others(
            indexes.stream()
                .filter(i -> i >= 0 && i < replicas.size())
                .distinct()
                .map(replicas::get));
    narrow = !indexes.isEmpty();
  }

  private List<Digest> others(Stream<Digest> replicas) {
    return replicas.filter(replica -> !replica.equals(txState.self)).toList();
  }

  /** Sends a proposal or a ba-prepare. The primary needs the latter only with the ba-commit. */
  void tell(Message message, Step step) {
    if (narrow) {
      backups.forEach(backup -> step.send(backup, message));
    } else {
      step.broadcast(message);
    }
  }

  void tellCommit(Message commit, PreparedCertificate prepared, Step step) {
    if (!narrow) {
      step.broadcast(commit);
    } else if (!convened) {
      step.send(
          txState.primary(0),
          new Message(
              Kind.BA_COMMIT,
              txState.tx,
              Records.of().and(commit.records()).and(prepared.prepares()).list()));
    }
  }

  /** Whether the primary has waited long enough for its panel. */
  boolean late(Now now) {
    return timeout.rings(now);
  }

  boolean waitsFor(Digest replica) {
    return narrow && convened && backups.contains(replica);
  }

  /** From now on all replicas hear everything. False if they did already. */
  boolean widen() {
    boolean was = narrow;
    narrow = false;
    timeout.stop();
    return was;
  }

  long deadline() {
    return timeout.at();
  }

  /** The primary passes the proof on, and learns whom to ask last. False for any other replica. */
  boolean adjourn(CertifiedDecision certifiedDecision, Step step) {
    if (!convened) {
      return false;
    }
    List<Digest> signers = certifiedDecision.proof().stream().map(Signed::signer).toList();
    Message bare = certifiedDecision.with(null).proofMessage();
    for (Digest replica : others(txState.group().replicas().stream())) {
      step.send(replica, signers.contains(replica) ? bare : certifiedDecision.proofMessage());
    }
    if (!narrow) {
      // One that hides by answering just in time is found by trying without each in turn.
      replicaOrder.demote(
          signers.containsAll(backups)
              ? backups.get(0)::equals
              : replica -> backups.contains(replica) && !signers.contains(replica));
    }
    return true;
  }
}
