package org.bftdc.internal.participant;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Iterator;
import java.util.Optional;
import java.util.Set;
import org.apache.axiom.soap.SOAPEnvelope;
import org.apache.axiom.soap.SOAPHeaderBlock;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.engine.MessageReceiver;
import org.apache.axis2.kernel.TransportSender;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.ContextFlow;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;

/** A call that an Axis2 service is serving, from its admission to its signed reply. */
public record ServedCall(SoapInbound<Call> soap) {
  private static final String PROPERTY = ServedCall.class.getName();
  private static final Set<String> UNDERSTOOD = Dialect.headerNamespacesAnd(Names.WSSE);

  static Optional<ServedCall> of(MessageContext request) {
    return Optional.ofNullable((ServedCall) request.getLocalProperty(PROPERTY, false));
  }

  /** The work of the Axis2 operation that this thread is running, if it has a transaction. */
  public static Optional<Call> currentWork() {
    return Optional.ofNullable(MessageContext.getCurrentMessageContext())
        .flatMap(ServedCall::of)
        .flatMap(ServedCall::work);
  }

  private Optional<Call> work() {
    return soap.call().work();
  }

  /** A node's own servlet has read the request within the limits, but a user's Axis2 has not. */
  private static SoapInbound<Call> open(MessageContext context, SoapCalls calls) throws SoapFault {
    Exchange exchange = Exchange.of(context).orElse(null);
    if (exchange != null) {
      return calls.openAtNode(
          exchange, context.getAxisService().getName(), context.getSoapAction());
    }
    if (context.isDoingREST()
        || !(context.getProperty(HTTPConstants.MC_HTTP_SERVLETREQUEST)
            instanceof HttpServletRequest connection)) {
      throw SoapFault.sender("this service takes SOAP calls through AxisServlet, and no others");
    }
    Envelope request = Envelope.of(Axioms.toDom(context.getEnvelope(), calls.maxBytes()));
    if ((context.isDoingSwA() || context.isDoingMTOM()) && EnvelopeSecurity.signed(request)) {
      throw SoapFault.sender(EngineMessages.ATTACHMENTS);
    }
    return calls.openAtApplication(
        request, connection, connection.getRequestURI(), context.getSoapAction());
  }

  static void admit(MessageContext context, SoapCalls calls, ContextFlow flow)
      throws AxisFault, SoapFault {
    SoapInbound<Call> soap = open(context, calls);
    ServedCall served = new ServedCall(soap);
    context.setProperty(PROPERTY, served);
    Exchange.of(context).ifPresent(exchange -> exchange.atEnd(served::close));
    boolean admitted = false;
    try {
      soap.join(flow);
      if (soap.signed() && Exchange.of(context).isEmpty()) {
        // The service must read what was verified, and that has no comments to split its texts.
        replaceEnvelope(context, soap.request());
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
      bindAround(context.getAxisOperation());
      admitted = true;
    } finally {
      if (!admitted) {
        served.close();
      }
    }
  }

  /** Keeps what earlier handlers have said of the headers, which are the same and in order. */
  private static void replaceEnvelope(MessageContext context, Envelope verified) throws AxisFault {
    SOAPEnvelope envelope = Axioms.toAxiom(verified);
    Iterator<SOAPHeaderBlock> blocks = envelope.getHeader().examineAllHeaderBlocks();
    context
        .getEnvelope()
        .getHeader()
        .examineAllHeaderBlocks()
        .forEachRemaining(
            earlier -> {
              SOAPHeaderBlock block = blocks.next();
              if (earlier.isProcessed()) {
                block.setProcessed();
              }
            });
    context.setEnvelope(envelope);
  }

  private static void bindAround(AxisOperation operation) {
    synchronized (operation) {
      MessageReceiver receiver = operation.getMessageReceiver();
      if (receiver != null && !(receiver instanceof Binding)) {
        operation.setMessageReceiver(new Binding(receiver));
      }
    }
  }

  /** Axis2 tells no handler of an unchecked exception, so only a receiver can surely clean up. */
  private record Binding(MessageReceiver service) implements MessageReceiver {
    @Override
    public void receive(MessageContext context) throws AxisFault {
      Optional<ServedCall> served = of(context);
      CallSource earlier = CurrentTransaction.swap(served.flatMap(ServedCall::work).orElse(null));
      try {
        service.receive(context);
      } finally {
        CurrentTransaction.swap(earlier);
        served.ifPresent(ServedCall::close);
      }
    }
  }

  /** Signs a reply or a fault, and sends it. A fault comes after the {@link #close}. */
  void reply(MessageContext context, TransportSender transport) throws AxisFault {
    // First, since an application's elements may be lazy, and may be no XML.
    Envelope reply = toDom(context);
    try {
      soap.send(reply);
    } catch (SoapFault e) {
      throw Axioms.raise(e);
    }
    if (soap.signed()) {
      LastStep.replace(context, reply);
    }
    transport.invoke(context);
    soap.call().replied();
  }

  private Envelope toDom(MessageContext context) throws AxisFault {
    try {
      if (soap.signed()) {
        LastStep.checkNoAttachments(context);
      }
      Envelope reply = Envelope.of(Axioms.toDom(context.getEnvelope()));
      // Throws if a Fault that the service built by hand is malformed.
      reply.fault();
      return reply;
    } catch (SoapFault e) {
      throw new AxisFault("the service's reply cannot be sent: " + e.reason());
    }
  }

  void close() {
    soap.call().close();
  }
}
