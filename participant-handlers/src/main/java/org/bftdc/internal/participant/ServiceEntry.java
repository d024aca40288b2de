package org.bftdc.internal.participant;

import jakarta.servlet.http.HttpServletRequest;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.participant.core.ContextFlow;
import org.bftdc.internal.participant.core.InboundCall;
import org.bftdc.internal.runtime.call.EngineMessages;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** How a call comes into an Axis2 service: through a node's own engine, or through a user's. */
public interface ServiceEntry {
  /** A call that has not been received yet, and its request. */
  record Arrival(InboundCall call, Envelope request) {}

  Arrival open(MessageContext context, ContextFlow flow) throws SoapFault;

  /** The node's servlet has read the request within the limits. */
  static ServiceEntry atNode(CallReceiver receiver, RequestAuthenticator authenticator) {
    return (context, flow) -> {
      Exchange exchange = Exchange.of(context).orElseThrow();
      return new Arrival(
          receiver.open(
              request -> authenticator.identify(exchange),
              Port.SERVICES + context.getAxisService().getName(),
              context.getSoapAction(),
              flow),
          exchange.envelope());
    };
  }

  static ServiceEntry atApplication(ApplicationCalls calls) {
    return (context, flow) -> {
      if (context.isDoingREST()
          || !(context.getProperty(HTTPConstants.MC_HTTP_SERVLETREQUEST)
              instanceof HttpServletRequest connection)) {
        throw SoapFault.sender("this service takes SOAP calls through AxisServlet, and no others");
      }
      Envelope request = Envelope.of(Axioms.toDom(context.getEnvelope(), calls.maxBytes()));
      if ((context.isDoingSwA() || context.isDoingMTOM()) && EnvelopeSecurity.signed(request)) {
        throw SoapFault.sender(EngineMessages.ATTACHMENTS);
      }
      return new Arrival(
          calls.open(connection, connection.getRequestURI(), context.getSoapAction(), flow),
          request);
    };
  }
}
