package org.bftdc.internal.jta;

import jakarta.transaction.Status;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import javax.transaction.xa.XAException;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.EnlistedBranch;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.log.Log;

/**
 * One call's part in its caller's transaction. Its callbacks run before its reply, since no branch
 * may be prepared ahead of a flush, and again once the outcome has been applied here.
 */
final class ImportedTransaction extends JtaTransaction implements Call.Listener {
  private final Call call;

  ImportedTransaction(TransactionService service, Call call) {
    super(service);
    this.call = call;

    call.listen(this);
    log(call.transactionId());
  }

  @Override
  CallSource binding() {
    return call;
  }

  @Override
  public Optional<String> id() {
    return Optional.of(call.transactionId());
  }

  @Override
  public Optional<String> rollbackCause() {
    return call.rollbackCause();
  }

  @Override
  public void markRollbackOnly(String why) {
    call.abort(why);
  }

  @Override
  public Duration remaining() {
    return call.remaining();
  }

  @Override
  Connection connect(String name, Database database) throws SQLException {
    return connect(name, call);
  }

  @Override
  EnlistedBranch startBranch(String name, Starter starter)
      throws SQLException, XAException, CallException {
    return startBranch(name, starter, call);
  }

  @Override
  void expectCallback() throws CallException {
    call.watchOutcome();
  }

  @Override
  public void commit() {
    throw new SecurityException("only its initiator can commit " + this);
  }

  @Override
  public void rollback() {
    setRollbackOnly();
    throw new SecurityException(
        "only its initiator can end " + this + "; it has been marked rollback-only");
  }

  @Override
  public void calling(OutboundCall further) {
    call.lendDuring(further);
  }

  @Override
  public void beforeReply() throws CallException {
    beforeCompletion();
    phase = Status.STATUS_UNKNOWN;
    Throwable thrown = failure;
    if (thrown != null) {
      Log.of(ImportedTransaction.class).warn("{}: a callback has failed", this, thrown);
      throw CallException.failed("the service could not flush its work; its log says why");
    }
  }

  @Override
  public void closed() {
    phase = Status.STATUS_UNKNOWN;
    log(null);
    if (!synchronizations.isEmpty()) {
      service.afterOutcome(
          call.outcome(),
          outcome ->
              afterCompletion(
                  outcome == Outcome.COMMIT ? Status.STATUS_COMMITTED : Status.STATUS_ROLLEDBACK));
    }
  }
}
