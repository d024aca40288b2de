package org.bftdc.internal.jaxws;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.util.List;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.participant.SoapCalls;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.soap.ContextFlow;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.slf4j.Logger;

/** Checks who calls a service, joins their transaction, and signs the reply. */
public final class ServiceSide implements SOAPHandler<SOAPMessageContext> {
  private static final Logger LOG = Log.of(ServiceSide.class);
  private static final String SERVED = ServiceSide.class.getName() + ".call";

  private final SoapCalls calls;
  private final boolean optional;

  /** If it is {@code optional}, a call with no context is served as it is, whoever made it. */
  public ServiceSide(SoapCalls calls, boolean optional) {
    this.calls = calls;
    this.optional = optional;
  }

  @Override
  public Set<QName> getHeaders() {
    return Dialect.inEach(ContextXml.CONTEXT, Envelope.ACTION, Envelope.TO);
  }

  @Override
  public boolean handleMessage(SOAPMessageContext context) {
    if (SaajMessages.isOutbound(context)) {
      return handleFault(context);
    }
    if (!optional || SaajMessages.hasContext(context)) {
      try {
        admit(context);
      } catch (SoapFault e) {
        if (Stack.of(context).dropsRefusal()) {
          LOG.warn(
              "refused a call to {}: {}", context.get(MessageContext.WSDL_SERVICE), e.reason());
        }
        throw SaajMessages.toException(e, context);
      }
    }
    return true;
  }

  private void admit(SOAPMessageContext context) throws SoapFault {
    Stack stack = Stack.of(context);
    SaajMessages.Copy request = SaajMessages.read(context, calls.maxBytes());
    if (request.attachments() && EnvelopeSecurity.signed(request.envelope())) {
      throw SoapFault.sender(EngineMessages.ATTACHMENTS);
    }
    if (stack.oneWay()) {
      throw SoapFault.sender(EngineMessages.ONE_WAY);
    }
    stack.keepToThread();
    SoapInbound<Call> soap = open(context, stack, request.envelope());
    boolean admitted = false;
    try {
      soap.join(ContextFlow.REQUIRED);
      if (request.split()) {
        SaajMessages.write(context, request.envelope());
      }
      context.put(SERVED, soap);
      CurrentTransaction.swap(soap.call().work().orElse(null));
      admitted = true;
    } finally {
      if (!admitted) {
        soap.call().close();
      }
    }
  }

  private SoapInbound<Call> open(SOAPMessageContext context, Stack stack, Envelope request)
      throws SoapFault {
    List<String> actions = HttpAction.all(context, "");
    if (actions.size() > 1) {
      throw new SoapFault(
          Names.wsa("ActionMismatch"), "the HTTP headers name more than one action");
    }
    HttpServletRequest connection =
        context.get(MessageContext.SERVLET_REQUEST) instanceof HttpServletRequest servlet
            ? servlet
            : null;
    String path =
        connection != null
            ? connection.getRequestURI()
            : stack
                .path()
                .orElseThrow(() -> SoapFault.receiver("a transaction's calls must come over HTTP"));
    return calls.openAtApplication(
        request, connection, path, actions.isEmpty() ? null : actions.get(0));
  }

  /** A fault is signed like any other reply. */
  @Override
  public boolean handleFault(SOAPMessageContext context) {
    if (context.get(SERVED) instanceof SoapInbound<?> soap && !soap.call().closed()) {
      try {
        reply(context, soap);
      } catch (SoapFault | RuntimeException e) {
        fault(
            context,
            soap,
            e instanceof SoapFault fault ? fault : SoapFault.receiver(Errors.cause(e)));
      } finally {
        close(context);
      }
    }
    return true;
  }

  private static void reply(SOAPMessageContext context, SoapInbound<?> soap) throws SoapFault {
    SaajMessages.Copy reply;
    try {
      reply = SaajMessages.read(context, Integer.MAX_VALUE);
    } catch (SoapFault e) {
      throw SoapFault.receiver("the service's reply cannot be sent: " + e.reason());
    }
    if (soap.signed() && reply.attachments()) {
      throw SoapFault.receiver(EngineMessages.ATTACHMENTS);
    }
    soap.send(reply.envelope());
    if (soap.signed()) {
      SaajMessages.write(context, reply.envelope());
    }
    soap.call().replied();
  }

  /** Not thrown, since no stack would bring that fault back here to be signed. */
  private static void fault(SOAPMessageContext context, SoapInbound<?> soap, SoapFault fault) {
    Envelope envelope = Envelope.empty(soap.request().version());
    fault.writeTo(envelope);
    try {
      soap.send(envelope);
    } catch (SoapFault e) {
      throw SaajMessages.toException(fault, context);
    }
    SaajMessages.write(context, envelope);
    context.put(MessageContext.HTTP_RESPONSE_CODE, fault.httpStatus(soap.request().version()));
  }

  @Override
  public void close(MessageContext context) {
    if (context.get(SERVED) instanceof SoapInbound<?> soap && !soap.call().closed()) {
      CurrentTransaction.swap(null);
      soap.call().close();
    }
  }
}
