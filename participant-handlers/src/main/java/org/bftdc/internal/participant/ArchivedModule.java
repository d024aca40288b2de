package org.bftdc.internal.participant;

import org.apache.axis2.AxisFault;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.description.AxisDescription;
import org.apache.axis2.description.AxisModule;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.modules.Module;
import org.apache.neethi.Assertion;
import org.apache.neethi.Policy;
import org.jspecify.annotations.Nullable;

/** What Axis2 makes of {@code bftdc.mar}: the way from a services.xml to the node's participant. */
public final class ArchivedModule implements Module {
  private @Nullable ParticipantModule participant;

  @Override
  public void init(ConfigurationContext engine, AxisModule module) throws AxisFault {
    participant = ParticipantModule.of(engine);
  }

  @Override
  public void engageNotify(AxisDescription engaged) throws AxisFault {
    if (participant == null) {
      throw new AxisFault(ParticipantModule.NO_PARTICIPANT);
    }
    if (engaged instanceof AxisService service) {
      participant.prepare(service);
    } else if (engaged instanceof AxisOperation operation
        && !participant.guards(operation.getAxisService())) {
      throw new AxisFault("the module bftdc is for a whole service, not for one operation");
    }
  }

  @Override
  public boolean canSupportAssertion(Assertion assertion) {
    return false;
  }

  /** {@link AtAssertions} reads a service's policy when the module is engaged. */
  @Override
  public void applyPolicy(Policy policy, AxisDescription description) {}

  /** The participant stops with its node. */
  @Override
  public void shutdown(ConfigurationContext engine) {}
}
