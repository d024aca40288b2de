package org.bftdc.internal.jaxws;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.participant.ApplicationCalls;
import org.bftdc.internal.participant.core.ContextFlow;
import org.bftdc.internal.participant.core.InboundCall;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.EngineMessages;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.slf4j.Logger;

/** Checks who calls a service, joins their transaction, and signs the reply. */
public final class ServiceSide implements SOAPHandler<SOAPMessageContext> {
  private static final Logger LOG = Log.of(ServiceSide.class);
  private static final String SERVED = ServiceSide.class.getName() + ".call";

  private static final class Served {
    final InboundCall call;
    final Soap version;
    boolean replied;
    boolean ended;

    Served(InboundCall call, Soap version) {
      this.call = call;
      this.version = version;
    }

    void end() {
      if (!ended) {
        ended = true;
        CurrentTransaction.swap(null);
        call.end(replied ? null : new IOException("no reply was sent"));
      }
    }
  }

  private final ApplicationCalls calls;
  private final boolean optional;

  /** If it is {@code optional}, a call with no context is served as it is, whoever made it. */
  public ServiceSide(ApplicationCalls calls, boolean optional) {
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
    Served served = new Served(open(context, stack), request.envelope().version());
    boolean admitted = false;
    try {
      served.call.receive(request.envelope());
      if (request.split()) {
        SaajMessages.write(context, request.envelope());
      }
      context.put(SERVED, served);
      CurrentTransaction.swap(served.call.work().orElse(null));
      admitted = true;
    } finally {
      if (!admitted) {
        served.end();
      }
    }
  }

  private InboundCall open(SOAPMessageContext context, Stack stack) throws SoapFault {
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
    return calls.open(
        connection, path, actions.isEmpty() ? null : actions.get(0), ContextFlow.REQUIRED);
  }

  /** A fault is signed like any other reply. */
  @Override
  public boolean handleFault(SOAPMessageContext context) {
    if (context.get(SERVED) instanceof Served served && !served.ended) {
      try {
        reply(context, served);
      } catch (SoapFault | RuntimeException e) {
        fault(
            context,
            served,
            e instanceof SoapFault fault ? fault : SoapFault.receiver(Errors.cause(e)));
      } finally {
        served.end();
      }
    }
    return true;
  }

  private static void reply(SOAPMessageContext context, Served served) throws SoapFault {
    SaajMessages.Copy reply;
    try {
      reply = SaajMessages.read(context, Integer.MAX_VALUE);
    } catch (SoapFault e) {
      throw SoapFault.receiver("the service's reply cannot be sent: " + e.reason());
    }
    if (served.call.signed() && reply.attachments()) {
      throw SoapFault.receiver(EngineMessages.ATTACHMENTS);
    }
    served.call.send(reply.envelope());
    if (served.call.signed()) {
      SaajMessages.write(context, reply.envelope());
    }
    served.replied = true;
  }

  /** Not thrown, since no stack would bring that fault back here to be signed. */
  private static void fault(SOAPMessageContext context, Served served, SoapFault fault) {
    Envelope envelope = Envelope.empty(served.version);
    fault.writeTo(envelope);
    try {
      served.call.send(envelope);
    } catch (SoapFault e) {
      throw SaajMessages.toException(fault, context);
    }
    SaajMessages.write(context, envelope);
    context.put(MessageContext.HTTP_RESPONSE_CODE, fault.httpStatus(served.version));
  }

  @Override
  public void close(MessageContext context) {
    if (context.get(SERVED) instanceof Served served) {
      served.end();
    }
  }
}
