package org.bftdc.internal.jaxws;

import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.util.Optional;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.runtime.soap.SoapOutbound;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Puts the thread's transaction on a client's calls, and takes in what their replies bring. */
public final class ClientSide implements SOAPHandler<SOAPMessageContext> {
  private static final String CALL = ClientSide.class.getName() + ".call";

  private final boolean optional;

  /** If it is {@code optional}, a call from a thread with no transaction goes out as it is. */
  public ClientSide(boolean optional) {
    this.optional = optional;
  }

  @Override
  public Set<QName> getHeaders() {
    return Set.of();
  }

  @Override
  public boolean handleMessage(SOAPMessageContext context) {
    if (!SaajMessages.isOutbound(context)) {
      return handleFault(context);
    }
    Optional<CallSource> transaction = CurrentTransaction.get();
    try {
      if (transaction.isPresent()) {
        send(context, transaction.get());
      } else if (!optional) {
        throw SoapFault.sender(EngineMessages.NO_TRANSACTION);
      }
    } catch (SoapFault | CallException e) {
      throw new WebServiceException(e.getMessage());
    }
    return true;
  }

  private static void send(SOAPMessageContext context, CallSource transaction)
      throws SoapFault, CallException {
    Stack stack = Stack.of(context);
    String address = String.valueOf(context.get(BindingProvider.ENDPOINT_ADDRESS_PROPERTY));
    if (stack.oneWay()) {
      // Metro drops the call and hides the exception, so the transaction must not commit.
      transaction.abort(EngineMessages.ONE_WAY);
      throw SoapFault.sender(EngineMessages.ONE_WAY);
    }
    OutboundCall call = transaction.open(address);
    boolean sent = false;
    try {
      SaajMessages.Copy request = SaajMessages.read(context, Integer.MAX_VALUE);
      if (request.attachments()) {
        throw SoapFault.sender(EngineMessages.ATTACHMENTS);
      }
      String action = stack.action();
      EngineMessages.address(
          request.envelope(), address, action.isEmpty() ? defaultAction(context) : action);
      SoapOutbound soap = SoapOutbound.send(call, request.envelope());
      SaajMessages.write(context, request.envelope());
      context.put(CALL, soap);
      stack.watch(call);
      GuardedPort.opened(call);
      sent = true;
    } finally {
      if (!sent) {
        call.end(null);
      }
    }
  }

  /** As WS-Addressing Metadata derives it, which a service that has addressing on expects. */
  private static @Nullable String defaultAction(MessageContext context) {
    if (context.get(MessageContext.WSDL_INTERFACE) instanceof QName port
        && context.get(MessageContext.WSDL_OPERATION) instanceof QName operation) {
      String namespace = port.getNamespaceURI();
      return String.join(
          namespace.startsWith("urn:") ? ":" : "/",
          namespace.replaceFirst("/$", ""),
          port.getLocalPart(),
          operation.getLocalPart() + "Request");
    }
    return null;
  }

  /** A fault is a reply like any other. */
  @Override
  public boolean handleFault(SOAPMessageContext context) {
    if (context.get(CALL) instanceof SoapOutbound soap) {
      OutboundCall call = soap.call();
      try {
        SaajMessages.Copy reply = SaajMessages.read(context, call.maxBytes());
        if (reply.attachments() && EnvelopeSecurity.signed(reply.envelope())) {
          throw SoapFault.receiver(EngineMessages.ATTACHMENTS);
        }
        soap.receive(reply.envelope());
        if (reply.split()) {
          SaajMessages.write(context, reply.envelope());
        }
        call.end(null);
      } catch (SoapFault e) {
        call.end(e);
        throw new WebServiceException(call.describe(e));
      }
    }
    return true;
  }

  @Override
  public void close(MessageContext context) {
    if (context.remove(CALL) instanceof SoapOutbound soap) {
      soap.call().end(null);
    }
  }
}
