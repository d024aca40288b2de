package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import javax.xml.namespace.QName;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisModule;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.Flow;
import org.apache.axis2.description.HandlerDescription;
import org.apache.axis2.engine.Handler;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.handlers.AbstractHandler;
import org.apache.axis2.wsdl.WSDLConstants;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.runtime.soap.ContextFlow;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * The Axis2 module {@code bftdc}. At a service it checks who calls, joins their transaction, and
 * signs the reply. At a client it puts the thread's transaction on each call.
 */
public final class ParticipantModule {
  private static final String NAME = "bftdc";
  private static final String PHASE = "Transaction";

  private final ConfigurationContext engine;
  private final SoapCalls calls;
  private final AxisModule module = new AxisModule(NAME);
  private final Map<String, Map<QName, ContextFlow>> flows = new ConcurrentHashMap<>();

  public ParticipantModule(ConfigurationContext engine, SoapCalls calls) {
    this.engine = engine;
    this.calls = calls;
    module.setArchiveName(NAME);
    module.setInFlow(flow("bftdc-in", new Inbound()));
    module.setOutFlow(flow("bftdc-out", new Outbound()));
    module.setFaultOutFlow(flow("bftdc-fault", new Outbound()));
    engine.setNonReplicableProperty(ParticipantModule.class.getName(), this);
  }

  /** Axis2 makes the handlers of {@code bftdc.mar} itself, so they find their node through it. */
  static Optional<ParticipantModule> of(ConfigurationContext engine) {
    return Optional.ofNullable(
        (ParticipantModule) engine.getProperty(ParticipantModule.class.getName()));
  }

  private static Flow flow(String name, Handler handler) {
    HandlerDescription description = new HandlerDescription(name);
    description.setHandler(handler);
    description.getRules().setPhaseName(PHASE);
    handler.init(description);
    Flow flow = new Flow();
    flow.addHandler(description);
    return flow;
  }

  /** Engages the module without its archive. The service's own clients then find it too. */
  public synchronized void engage(AxisService service) throws AxisFault {
    if (module.getModule() == null) {
      module.setModule(new ArchivedModule());
      module.getModule().init(engine, module);
      engine.getAxisConfiguration().getModules().putIfAbsent(NAME, module);
    }
    service.engageModule(module);
  }

  boolean guards(AxisService service) {
    return flows.containsKey(service.getName());
  }

  void guard(AxisService service) throws AxisFault {
    for (Iterator<AxisOperation> all = service.getOperations(); all.hasNext(); ) {
      AxisOperation operation = all.next();
      if (isOneWay(operation)) {
        throw new AxisFault(
            "the operation "
                + operation.getName().getLocalPart()
                + " is one-way, so its caller could not learn that it joined the transaction; give it the mep in-out, or exclude it");
      }
    }
    flows.put(service.getName(), AtAssertions.of(service));
  }

  private static boolean isOneWay(AxisOperation operation) {
    return operation.getAxisSpecificMEPConstant() != WSDLConstants.MEP_CONSTANT_IN_OUT;
  }

  /** The handlers run in a phase of each operation's own, and so for no other service. */
  static void addPhase(AxisOperation operation) {
    operation.setRemainingPhasesInFlow(withPhase(operation.getRemainingPhasesInFlow()));
    operation.setPhasesOutFlow(withPhase(operation.getPhasesOutFlow()));
    operation.setPhasesOutFaultFlow(withPhase(operation.getPhasesOutFaultFlow()));
  }

  @SuppressWarnings("NonApiType") // Axis2 takes an ArrayList.
  private static ArrayList<Phase> withPhase(@Nullable List<?> phases) {
    ArrayList<Phase> all = new ArrayList<>();
    if (phases != null) {
      phases.forEach(phase -> all.add((Phase) phase));
    }
    if (all.stream().map(Phase::getPhaseName).noneMatch(PHASE::equals)) {
      all.add(new Phase(PHASE));
    }
    return all;
  }

  private void admit(MessageContext context) throws AxisFault {
    AxisOperation operation = context.getAxisOperation();
    // The operation may have been added after the module was engaged.
    if (isOneWay(operation)) {
      throw new AxisFault(EngineMessages.ONE_WAY);
    }
    ContextFlow flow =
        requireNonNull(flows.get(context.getAxisService().getName()))
            .getOrDefault(operation.getName(), ContextFlow.REQUIRED);
    try {
      ServedCall.admit(context, calls, flow);
    } catch (SoapFault fault) {
      throw Axioms.toAxis(fault);
    }
  }

  /** Admits a call to a service. */
  public static final class Inbound extends AbstractHandler {
    @Override
    public InvocationResponse invoke(MessageContext context) throws AxisFault {
      if (context.isServerSide()) {
        of(context.getConfigurationContext()).orElseThrow().admit(context);
      }
      return InvocationResponse.CONTINUE;
    }

    /** For a call that Axis2 refused after this handler had admitted it. */
    @Override
    public void flowComplete(MessageContext context) {
      ServedCall.of(context).ifPresent(ServedCall::close);
    }
  }

  /** Has a client's call or a service's reply signed, as it leaves. */
  public static final class Outbound extends AbstractHandler {
    @Override
    public InvocationResponse invoke(MessageContext context) throws AxisFault {
      if (context.isServerSide()) {
        ServedCall.of(
                context
                    .getOperationContext()
                    .getMessageContext(WSDLConstants.MESSAGE_LABEL_IN_VALUE))
            .ifPresent(
                served -> LastStep.install(context, transport -> served.reply(context, transport)));
      } else {
        ClientCall.carry(context);
      }
      return InvocationResponse.CONTINUE;
    }
  }
}
