package org.bftdc.internal.wsat.coordinator;

import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.LocalWork;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.wsat.Mailbox;

/** The work that a stock server does for one call through the proxy. */
public final class ProxiedCall implements LocalWork {
  final CallId id;
  private final Scope scope;
  private final Mailbox mailbox;
  private final StockBranches branches;
  private boolean answered;

  ProxiedCall(Scope scope, CallId id, Mailbox mailbox, StockBranches branches) {
    this.scope = scope;
    this.id = id;
    this.mailbox = mailbox;
    this.branches = branches;
  }

  public Scope scope() {
    return scope;
  }

  /** The server has begun its reply, so its service has ended. */
  public void answered() {
    answered = true;
  }

  @Override
  public Downstream succeed() throws CallException {
    if (branches.lacksBranch(scope.activation().tx(), id)) {
      throw CallException.failed(
          "the server holds no branch for the call, so it may have run outside the transaction");
    }
    return registrations();
  }

  @Override
  public Downstream fail() {
    return registrations();
  }

  /** Never complete, since the server does not say whom it called in turn. */
  private Downstream registrations() {
    // Under a stock coordinator they are a private group's, and stay in this node.
    return scope.superior() == null
        ? new Downstream(branches.registrations(scope.activation().tx()), false)
        : Downstream.UNKNOWN;
  }

  @Override
  public void close(boolean keep) {
    mailbox.submit(new ProxiedCalls.End(scope.activation().tx(), id, answered, !keep));
  }
}
