package org.bftdc.participant;

import java.net.URI;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.node.serve.Axis2Client;
import org.bftdc.internal.participant.ServedCall;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;

/** A call's work, in the terms of Axis2. */
record CallWork(Call work) implements Work {
  /** The same object for the whole call. */
  static Work of(Call call) {
    return call.view(Work.class, () -> new CallWork(call));
  }

  /** A service has its call's work even while it has begun another transaction. */
  static Optional<Work> find() {
    return ServedCall.currentWork().or(CallWork::ofThread).map(CallWork::of);
  }

  private static Optional<Call> ofThread() {
    Optional<CallSource> next = CurrentTransaction.get();
    while (next.isPresent() && !(next.get() instanceof Call)) {
      next = next.get().hidden();
    }
    return next.map(Call.class::cast);
  }

  @Override
  public String transactionId() {
    return work.transactionId();
  }

  @Override
  public Optional<String> caller() {
    return work.caller();
  }

  @Override
  public Connection connection(String dataSource) throws SQLException {
    return work.connection(dataSource);
  }

  @Override
  public String enlist(String resource) throws AxisFault {
    try {
      return work.enlist(resource);
    } catch (CallException e) {
      throw Axioms.raise(e);
    }
  }

  @Override
  public OMElement call(URI service, String action, OMElement body) throws AxisFault {
    return Axis2Client.call(work, service, action, body);
  }
}
