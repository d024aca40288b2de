package org.bftdc.internal.protocol.replica;

import java.util.List;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Request;

/**
 * Sends a Fetch to the first primary when a party turns to this backup, so that a refused
 * connection can show that the primary is gone. It does so once for the Request, and once for the
 * votes.
 */
final class PrimaryProbe {
  private final TransactionState txState;
  private final Timer due;
  private int signs;

  PrimaryProbe(TransactionState txState) {
    this.txState = txState;
    this.due = new Timer(txState.tuning.shortCutTimeout());
  }

  /** {@code waiting} is whether this is a backup that still lacks the first proposal. */
  void advance(boolean waiting, Step step) {
    if (!waiting) {
      due.stop();
      return;
    }

    Evidence evidence = txState.evidence;
    int seen = !evidence.hasRequest() ? 0 : evidence.hasVotes() ? 2 : 1;
    if (seen > signs) {
      signs = seen;
      // Where branches may be volatile, backups get both even while all is well.
      Signed<Request> request = evidence.commitRequest();
      boolean usual = request != null && !request.statement().noVolatile();
      due.start(step.ticks(), usual ? txState.tuning.shortCutTimeout() : 0);
    }
    if (due.expired(step.now())) {
      step.send(txState.primary(0), txState.message(Kind.FETCH, List.of()));
    }
  }

  long deadline() {
    return due.at();
  }
}
