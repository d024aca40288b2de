package org.bftdc.internal.wsat.coordinator;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsdl.SoapFault;

/**
 * A call in a transaction, on its way through the proxy. The transaction's branches here do not
 * prepare until it is closed, and they abort unless it has succeeded by then.
 */
public final class ProxiedCall implements AutoCloseable {
  final CallId id;

  private final Digest tx;
  private final Mailbox mailbox;
  private final StockBranches branches;
  private boolean answered;
  private boolean succeeded;

  ProxiedCall(Digest tx, CallId id, Mailbox mailbox, StockBranches branches) {
    this.tx = tx;
    this.id = id;
    this.mailbox = mailbox;
    this.branches = branches;
  }

  /** The server has begun its reply, so its service has ended. */
  public void answered() {
    answered = true;
  }

  /** Checks, before a reply that is no fault goes to the caller, that the work has a branch. */
  public void checkEnlisted() throws SoapFault {
    if (branches.lacksBranch(tx, id)) {
      throw SoapFault.receiver(
          "the server holds no branch for the call, so it may have run outside the transaction");
    }
  }

  /** The whole of a reply that is no fault has been sent. */
  public void succeed() {
    succeeded = true;
  }

  @Override
  public void close() {
    mailbox.submit(new ProxiedCalls.End(tx, id, answered, !succeeded));
  }
}
