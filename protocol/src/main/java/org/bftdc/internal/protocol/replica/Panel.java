package org.bftdc.internal.protocol.replica;

import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.rules.PreparedCertificate;
import org.bftdc.internal.protocol.rules.Records;

/**
 * Decides which replicas get this replica's agreement messages. In view 0 the primary picks a panel
 * of 2f backups. They send their ba-commits to the primary alone, which passes the proof on. After
 * the first time-out or failure, every message goes to all replicas. No rule of agreement depends
 * on it.
 */
final class Panel {
  private final TransactionState txState;

  private final Timer timeout;

  /** The backups that the primary asked first, apart from this replica. */
  private List<Digest> backups = List.of();

  private boolean proposed;
  private boolean narrow;

  Panel(TransactionState txState) {
    this.txState = txState;
    this.timeout = new Timer(txState.tuning.shortCutTimeout());
  }

  /** The primary shows its proposal to the backups that it suspects least. */
  void propose(Message proposal, Step step) {
    backups = others(step.suspects().quorum(txState.group(), txState.self, txState.self).stream());
    proposed = true;
    narrow = true;
    timeout.start(step.ticks());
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
    } else if (!proposed) {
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
    return timeout.expired(now);
  }

  boolean waitsFor(Digest replica) {
    return narrow && proposed && backups.contains(replica);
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

  /** The primary sends the proof to all, and notes who kept it waiting. False at a backup. */
  boolean sendProof(CertifiedDecision certifiedDecision, Step step) {
    if (!proposed) {
      return false;
    }
    List<Digest> signers = certifiedDecision.proof().stream().map(Signed::signer).toList();
    Message bare = certifiedDecision.with(null).proofMessage();
    for (Digest replica : others(txState.group().replicas().stream())) {
      step.send(replica, signers.contains(replica) ? bare : certifiedDecision.proofMessage());
    }
    if (!narrow) {
      List<Digest> late = backups.stream().filter(backup -> !signers.contains(backup)).toList();
      // If all signed in the end, the slow one is not known. Leaving out each in turn finds it.
      (late.isEmpty() ? backups.subList(0, 1) : late).forEach(step.suspects()::late);
    }
    return true;
  }
}
