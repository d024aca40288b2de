package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;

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

/** What Axis2 makes of {@code bftdc.mar}, or of the library on its class path. */
public final class ArchivedModule implements Module {
  private @Nullable ConfigurationContext engine;

  @Override
  public void init(ConfigurationContext context, AxisModule module) {
    engine = context;
    ModuleNode.startIfNamed(context);
  }

  @Override
  public void engageNotify(AxisDescription engaged) throws AxisFault {
    if (engaged instanceof AxisService service && !service.isClientSide()) {
      participant().guard(service);
    } else if (engaged instanceof AxisOperation operation) {
      AxisService service = operation.getAxisService();
      if (!service.isClientSide() && !participant().guards(service)) {
        throw new AxisFault("the module bftdc is for a whole service, not for one operation");
      }
      ParticipantModule.addPhase(operation);
    }
  }

  private ParticipantModule participant() throws AxisFault {
    ConfigurationContext context = requireNonNull(engine);
    return ParticipantModule.of(context)
        .orElseThrow(() -> new AxisFault(ModuleNode.whyNone(context)));
  }

  @Override
  public boolean canSupportAssertion(Assertion assertion) {
    return false;
  }

  /** {@link AtAssertions} reads a service's policy when the module is engaged. */
  @Override
  public void applyPolicy(Policy policy, AxisDescription description) {}

  @Override
  public void shutdown(ConfigurationContext context) {
    ModuleNode.stop(context);
  }
}
