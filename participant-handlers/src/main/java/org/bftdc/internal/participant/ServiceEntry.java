package org.bftdc.internal.participant;

import jakarta.servlet.http.HttpServletRequest;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;

/** How a call comes into an Axis2 service: through a node's own engine, or through a user's. */
public interface ServiceEntry {
  /** Checks who calls. */
  SoapInbound<Call> open(MessageContext context) throws SoapFault;

  /** The node's servlet has read the request within the limits. */
  static ServiceEntry atNode(SoapCalls calls) {
    return context ->
        calls.openAtNode(
            Exchange.of(context).orElseThrow(),
            context.getAxisService().getName(),
            context.getSoapAction());
  }

  static ServiceEntry atApplication(SoapCalls calls) {
    return context -> {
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
    };
  }
}
