package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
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
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.send.Axioms;
import org.bftdc.internal.runtime.serve.Exchange;
import org.bftdc.internal.runtime.serve.NodeServlet;
import org.bftdc.internal.runtime.serve.Shares;
import org.bftdc.internal.runtime.stock.Scope;
import org.bftdc.internal.runtime.stock.Superiors;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * The Axis2 module {@code bftdc}: checks who calls, joins their transaction, and signs the reply.
 */
public final class ParticipantModule {
  static final String NO_PARTICIPANT =
      "the module bftdc needs a node's participant: load this repository with Participant.deployRepository,"
          + " and serve it with Node.listen or Node.servlet";

  private static final String NAME = "bftdc";
  private static final String PHASE = "Transaction";
  private static final String REQUEST = ParticipantModule.class.getName() + ".request";

  private final Host host;
  private final Branches branches;
  private final @Nullable Branches subordinate;
  private final Superiors superiors;
  private final Shares calls = new Shares(NodeServlet.MAX_CALLS_EACH);
  private final SeenCalls seen = new SeenCalls();
  private final AxisModule module = new AxisModule(NAME);
  private final Map<String, Map<QName, ContextFlow>> flows = new ConcurrentHashMap<>();

  public ParticipantModule(Host host, Branches branches, @Nullable Branches subordinate) {
    this.subordinate = subordinate;
    this.superiors = new Superiors(host);
    this.host = host;
    this.branches = branches;
    module.setArchiveName(NAME);
    module.setInFlow(flow("bftdc-in", new Inbound()));
    module.setOutFlow(flow("bftdc-out", new Outbound()));
    module.setFaultOutFlow(flow("bftdc-fault", new Outbound()));
    host.engine().context().setNonReplicableProperty(ParticipantModule.class.getName(), this);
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
    flows.put(service.getName(), ContextFlow.of(service));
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

  private void admit(MessageContext context) throws SoapFault {
    Exchange exchange = Exchange.of(context).orElseThrow();
    Envelope request = exchange.envelope();
    Digest signer = host.gate().identify(exchange);
    if (signer != null) {
      String address =
          host.config().self().url() + Port.SERVICES + context.getAxisService().getName();
      Callers.check(host, request, signer, address, context.getSoapAction());
      context.setProperty(REQUEST, request);
    }
    Element header = request.find(ContextXml.CONTEXT);
    ContextFlow flow =
        requireNonNull(flows.get(context.getAxisService().getName()))
            .get(context.getAxisOperation().getName());
    if (header == null ? flow == ContextFlow.REQUIRED : flow == ContextFlow.NONE) {
      throw new SoapFault(
          Names.wscoor("InvalidParameters"),
          "this operation "
              + (header == null ? "needs a" : "takes no")
              + " CoordinationContext header");
    }
    if (header != null) {
      Signed<Activation> activation = ContextXml.activation(header);
      // A context that claims a group is never taken for a single coordinator's, even if it fails.
      if (activation != null) {
        SeenCalls.check(host, activation);
      }
      Scope scope = activation == null ? superiors.join(header) : new Scope(activation);
      seen.admitOnce(host, request, signer, scope.activation());
      Call call =
          new Call(
              host,
              activation == null ? requireNonNull(subordinate) : branches,
              scope,
              signer == null ? null : host.notary().group().nameOf(signer));
      call.attachTo(context);
      exchange.atEnd(call::close);
    }
    // Last, so that the fault can vouch that no copy of this call has done any work.
    if (signer != null) {
      if (!calls.take(signer)) {
        throw SoapFault.receiver(
            "busy: this node is serving "
                + NodeServlet.MAX_CALLS_EACH
                + " calls from the same caller; try again later");
      }
      exchange.atEnd(() -> calls.giveBack(signer));
    }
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
      MessageContext in = request(context);
      try {
        // First, since an application's elements may be lazy, and may be no XML.
        Envelope reply = Envelope.of(Axioms.toDom(context.getEnvelope()));
        SoapFault fault = reply.fault();
        Call call = Call.of(in).orElse(null);
        // A service may also build a Fault by hand, and send it as its normal reply.
        ContextXml.Downstream downstream =
            call == null ? null : fault == null ? call.succeed() : call.fail();
        if (in.getLocalProperty(REQUEST, false) instanceof Envelope request) {
          reply.answer(
              request,
              fault == null ? request.required(Envelope.ACTION) + "Response" : fault.action());
          if (downstream != null) {
            ContextXml.write(reply, downstream);
          }
          of(context.getConfigurationContext()).host.security().sign(reply);
          context.setEnvelope(Axioms.toAxiom(reply));
        }
      } catch (SoapFault e) {
        Call.of(in).ifPresent(Call::fail);
        throw new AxisFault("the service's reply cannot be sent: " + e.reason());
      }
      return InvocationResponse.CONTINUE;
    }

    /** Axis2 calls this once the transport has taken the reply, or has failed to. */
    @Override
    public void flowComplete(MessageContext context) {
      if (context.getFLOW() == MessageContext.OUT_FLOW && context.getFailureReason() == null) {
        try {
          Call.of(request(context)).ifPresent(Call::replied);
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
