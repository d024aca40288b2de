package org.bftdc.participant;

import static java.util.Objects.requireNonNull;

import java.net.URI;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.node.serve.Axis2Client;
import org.bftdc.internal.participant.ParticipantModule;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.wsdl.SoapFault;

/** A call's work, in the terms of Axis2. */
record CallWork(Call work, Axis2Client client) implements Work {
  /** The same object for the whole call. */
  static Work of(ParticipantModule.Served served) {
    served.view().compareAndSet(null, new CallWork(served.call(), served.client()));
    return (Work) requireNonNull(served.view().get());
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
    } catch (SoapFault e) {
      throw Axioms.raise(e);
    }
  }

  @Override
  public OMElement call(URI service, String action, OMElement body) throws AxisFault {
    return client.call(work::open, service, action, body);
  }
}
