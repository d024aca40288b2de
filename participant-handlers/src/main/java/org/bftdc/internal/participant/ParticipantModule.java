package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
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
import org.bftdc.internal.node.serve.Axis2Client;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.participant.core.ContextFlow;
import org.bftdc.internal.participant.core.InboundCall;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * The Axis2 module {@code bftdc}: checks who calls, joins their transaction, and signs the reply.
 */
public final class ParticipantModule {
  static final String NO_PARTICIPANT =
      "the module bftdc needs a node's participant: load this repository with Participant.deployRepository,"
          + " and serve it with Node.listen or Node.servlet";

  private static final String NAME = "bftdc";
  private static final String PHASE = "Transaction";
  private static final String CALL = ParticipantModule.class.getName() + ".call";
  private static final String SERVED = ParticipantModule.class.getName() + ".served";
  private static final String REPLIED = ParticipantModule.class.getName() + ".replied";

  private final CallReceiver receiver;
  private final RequestAuthenticator authenticator;
  private final Axis2Client client;
  private final AxisModule module = new AxisModule(NAME);
  private final Map<String, Map<QName, ContextFlow>> flows = new ConcurrentHashMap<>();

  public ParticipantModule(
      ConfigurationContext engine,
      CallReceiver receiver,
      RequestAuthenticator authenticator,
      Axis2Client client) {
    this.receiver = receiver;
    this.authenticator = authenticator;
    this.client = client;
    module.setArchiveName(NAME);
    module.setInFlow(flow("bftdc-in", new Inbound()));
    module.setOutFlow(flow("bftdc-out", new Outbound()));
    module.setFaultOutFlow(flow("bftdc-fault", new Outbound()));
    engine.setNonReplicableProperty(ParticipantModule.class.getName(), this);
  }

  /** Axis2 makes the handlers of {@code bftdc.mar} itself, so they find their node through it. */
  static ParticipantModule of(ConfigurationContext engine) throws AxisFault {
    if (engine.getProperty(ParticipantModule.class.getName()) instanceof ParticipantModule found) {
      return found;
    }
    throw new AxisFault(NO_PARTICIPANT);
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

  public void engage(AxisService service) throws AxisFault {
    prepare(service);
    service.engageModule(module);
  }

  boolean guards(AxisService service) {
    return flows.containsKey(service.getName());
  }

  /** The handlers run in a phase of each operation's own, and so for this service alone. */
  void prepare(AxisService service) throws AxisFault {
    flows.put(service.getName(), AtAssertions.of(service));
    for (Iterator<AxisOperation> all = service.getOperations(); all.hasNext(); ) {
      AxisOperation operation = all.next();
      if (operation.getAxisSpecificMEPConstant() != WSDLConstants.MEP_CONSTANT_IN_OUT) {
        throw new AxisFault(
            "the operation "
                + operation.getName().getLocalPart()
                + " is one-way, so its caller could not learn that it joined the transaction");
      }
      operation.setRemainingPhasesInFlow(withPhase(operation.getRemainingPhasesInFlow()));
      operation.setPhasesOutFlow(withPhase(operation.getPhasesOutFlow()));
      operation.setPhasesOutFaultFlow(withPhase(operation.getPhasesOutFaultFlow()));
    }
  }

  @SuppressWarnings("NonApiType") // Axis2 takes an ArrayList.
  private static ArrayList<Phase> withPhase(@Nullable List<?> phases) {
    ArrayList<Phase> all = new ArrayList<>();
    if (phases != null) {
      phases.forEach(phase -> all.add((Phase) phase));
    }
    all.add(new Phase(PHASE));
    return all;
  }

  /**
   * The call that an Axis2 operation is serving, with the client for its own calls, and the one
   * object that shows it to the service.
   */
  public record Served(Call call, Axis2Client client, AtomicReference<Object> view) {}

  /** The call of the operation that this thread is running, if it has a transaction. */
  public static Optional<Served> current() {
    return Optional.ofNullable(MessageContext.getCurrentMessageContext())
        .map(request -> (Served) request.getLocalProperty(SERVED, false));
  }

  private void admit(MessageContext context) throws SoapFault {
    Exchange exchange = Exchange.of(context).orElseThrow();
    String service = context.getAxisService().getName();
    InboundCall call =
        receiver.open(
            request -> authenticator.identify(exchange),
            Port.SERVICES + service,
            context.getSoapAction(),
            requireNonNull(
                requireNonNull(flows.get(service)).get(context.getAxisOperation().getName())));
    context.setProperty(CALL, call);
    exchange.atEnd(
        () ->
            call.end(
                context.isPropertyTrue(REPLIED) ? null : new IOException("no reply was sent")));
    call.receive(exchange.envelope());
    call.work()
        .ifPresent(
            work -> context.setProperty(SERVED, new Served(work, client, new AtomicReference<>())));
  }

  /** Admits a call. */
  public static final class Inbound extends AbstractHandler {
    private static final Set<String> UNDERSTOOD = Set.of(Names.WSA, Names.WSSE, Names.WSCOOR);

    @Override
    public InvocationResponse invoke(MessageContext context) throws AxisFault {
      try {
        of(context.getConfigurationContext()).admit(context);
      } catch (SoapFault fault) {
        throw Axioms.toAxis(fault);
      }
      context
          .getEnvelope()
          .getOrCreateHeader()
          .examineAllHeaderBlocks()
          .forEachRemaining(
              block -> {
                if (UNDERSTOOD.contains(block.getQName().getNamespaceURI())) {
                  block.setProcessed();
                }
              });
      return InvocationResponse.CONTINUE;
    }
  }

  /** Ends a call, and signs its reply. */
  public static final class Outbound extends AbstractHandler {
    @Override
    public InvocationResponse invoke(MessageContext context) throws AxisFault {
      if (request(context).getLocalProperty(CALL, false) instanceof InboundCall call) {
        // First, since an application's elements may be lazy, and may be no XML.
        Envelope reply = toDom(context);
        try {
          call.send(reply);
        } catch (SoapFault e) {
          throw Axioms.raise(e);
        }
        if (call.signed()) {
          context.setEnvelope(Axioms.toAxiom(reply));
        }
      }
      return InvocationResponse.CONTINUE;
    }

    private static Envelope toDom(MessageContext context) throws AxisFault {
      try {
        Envelope reply = Envelope.of(Axioms.toDom(context.getEnvelope()));
        // Throws if a Fault that the service built by hand is malformed.
        reply.fault();
        return reply;
      } catch (SoapFault e) {
        throw new AxisFault("the service's reply cannot be sent: " + e.reason());
      }
    }

    /** Axis2 calls this once the transport has taken the reply, or has failed to. */
    @Override
    public void flowComplete(MessageContext context) {
      if (context.getFLOW() == MessageContext.OUT_FLOW && context.getFailureReason() == null) {
        try {
          request(context).setProperty(REPLIED, true);
        } catch (AxisFault e) {
          throw new IllegalStateException("a reply has lost its request", e);
        }
      }
    }

    private static MessageContext request(MessageContext reply) throws AxisFault {
      return reply.getOperationContext().getMessageContext(WSDLConstants.MESSAGE_LABEL_IN_VALUE);
    }
  }
}
