package org.bftdc.internal.participant;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Objects;
import org.apache.axis2.AxisFault;
import org.apache.axis2.Constants;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.kernel.TransportSender;
import org.apache.axis2.kernel.TransportUtils;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.apache.axis2.util.Utils;
import org.apache.axis2.wsdl.WSDLConstants;
import org.apache.hc.core5.http.io.EofSensorInputStream;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.runtime.soap.SoapOutbound;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;

/** Puts the thread's transaction on a call by an Axis2 {@code ServiceClient} or stub. */
record ClientCall(MessageContext context, OutboundCall call) {

  static void carry(MessageContext context) throws AxisFault {
    if (context.getAxisOperation().getAxisSpecificMEPConstant()
        != WSDLConstants.MEP_CONSTANT_OUT_IN) {
      throw new AxisFault(EngineMessages.ONE_WAY);
    }
    if (Utils.isClientThreadNonBlockingPropertySet(context)) {
      throw new AxisFault(EngineMessages.ASYNCHRONOUS);
    }
    if (TransportUtils.isDoingREST(context)) {
      throw new AxisFault("the module bftdc is for SOAP calls, and this client has enableREST");
    }
    // A call with a callback runs in Axis2's own pool, and so is refused here.
    CallSource transaction =
        CurrentTransaction.get().orElseThrow(() -> new AxisFault(EngineMessages.NO_TRANSACTION));
    LastStep.install(context, transport -> send(context, transaction, transport));
  }

  private static void send(
      MessageContext context, CallSource transaction, TransportSender transport) throws AxisFault {
    String address =
        context.getProperty(Constants.Configuration.TRANSPORT_URL) instanceof String url
            ? url
            : context.getTo().getAddress();
    Envelope request;
    OutboundCall call;
    try {
      LastStep.checkNoAttachments(context);
      request = Envelope.of(Axioms.toDom(context.getEnvelope()));
      EngineMessages.address(request, address, context.getSoapAction());
      call = transaction.open(address);
    } catch (SoapFault e) {
      throw Axioms.raise(e);
    } catch (CallException e) {
      throw Axioms.raise(e);
    }
    Exception failure = null;
    try {
      new ClientCall(context, call).exchange(request, transport);
    } catch (IOException | SoapFault | RuntimeException e) {
      // Never as a bare ConnectException: the user's transport may have sent the call before that.
      failure = new IOException(Errors.cause(e));
      throw new AxisFault(call.describe(e), e);
    } finally {
      call.end(failure);
    }
  }

  private void exchange(Envelope request, TransportSender transport) throws IOException, SoapFault {
    Duration timeout = call.timeout();
    long deadline = System.nanoTime() + timeout.toNanos();
    long millis = Math.max(1, timeout.toMillis());
    shorten(HTTPConstants.SO_TIMEOUT, context.getOptions().getTimeOutInMilliSeconds(), millis);
    shorten(HTTPConstants.CONNECTION_TIMEOUT, 0, millis);
    // Without one, the transport makes up a SOAPAction that is not the signed action.
    context.setSoapAction(
        Objects.toString(context.getSoapAction(), "").isEmpty() ? "\"\"" : context.getSoapAction());
    SoapOutbound sent = SoapOutbound.send(call, request);
    LastStep.replace(context, request);
    transport.invoke(context);
    MessageContext response =
        context.getOperationContext().getMessageContext(WSDLConstants.MESSAGE_LABEL_IN_VALUE);
    Envelope reply = read(response, deadline);
    sent.receive(reply);
    response.setEnvelope(Axioms.toAxiom(reply));
    // Axis2 tells whatever it has executed how the flow ended, whichever handler refuses the reply.
    response.addExecutedPhase(
        new Phase() {
          @Override
          public void flowComplete(MessageContext ended) {
            if (ended.getFailureReason() != null) {
              call.failedAfterReply(ended.getFailureReason());
            }
          }
        });
  }

  /** The transport takes the property if it is set, else {@code otherwise}; 0 is for ever. */
  private void shorten(String wait, long otherwise, long millis) {
    long own = context.getProperty(wait) instanceof Integer set ? set : otherwise;
    context.setProperty(
        wait, (int) Math.min(Integer.MAX_VALUE, own > 0 ? Math.min(own, millis) : millis));
  }

  /** Axis2 would read it later, with no limit, and tell no handler if that failed. */
  private Envelope read(MessageContext response, long deadline) throws IOException, SoapFault {
    byte[] body = new byte[0];
    if (context.getProperty(MessageContext.TRANSPORT_IN) instanceof InputStream in) {
      try {
        body = Bodies.read(in, -1, call.maxBytes(), deadline);
      } finally {
        // Closing would read the rest, however much that is.
        if (in instanceof EofSensorInputStream connection) {
          connection.abort();
        }
      }
      in.close();
    }
    String status = " (HTTP status " + context.getProperty(HTTPConstants.MC_HTTP_STATUS_CODE) + ")";
    if (body.length == 0) {
      throw SoapFault.receiver(
          "there was no reply"
              + status
              + "; check the address, and that the operation is request-response");
    }
    try {
      return Envelope.parse(
          body, (String) response.getProperty(Constants.Configuration.CHARACTER_SET_ENCODING));
    } catch (SoapFault e) {
      throw SoapFault.receiver("the reply" + status + " cannot be read: " + e.reason());
    }
  }
}
