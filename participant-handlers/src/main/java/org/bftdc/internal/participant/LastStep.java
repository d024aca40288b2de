package org.bftdc.internal.participant;

import org.apache.axis2.AxisFault;
import org.apache.axis2.Constants;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.TransportOutDescription;
import org.apache.axis2.handlers.AbstractHandler;
import org.apache.axis2.kernel.TransportSender;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;

/**
 * Stands in for the transport of one message. A message must be signed after all other modules have
 * added their headers, whatever phases the user's axis2.xml has, and only the transport comes then.
 */
final class LastStep extends AbstractHandler implements TransportSender {
  /** Sends a message by the real transport. */
  interface Sending {
    void send(TransportSender transport) throws AxisFault;
  }

  private final TransportOutDescription real;
  private final Sending sending;

  private LastStep(TransportOutDescription real, Sending sending) {
    this.real = real;
    this.sending = sending;
  }

  static void install(MessageContext context, Sending sending) {
    TransportOutDescription real = context.getTransportOut();
    TransportOutDescription standIn = new TransportOutDescription(real.getName());
    standIn.setSender(new LastStep(real, sending));
    context.setTransportOut(standIn);
  }

  /** Puts the signed envelope in the message's place. Its binary data is inline, and stays so. */
  static void replace(MessageContext context, Envelope signed) throws AxisFault {
    context.setEnvelope(Axioms.toAxiom(signed));
    context.setProperty(Constants.Configuration.ENABLE_MTOM, Constants.VALUE_FALSE);
    context.setProperty(Constants.Configuration.ENABLE_SWA, Constants.VALUE_FALSE);
  }

  static void checkNoAttachments(MessageContext context) throws SoapFault {
    if (!context.getAttachmentMap().getContentIDSet().isEmpty()) {
      throw SoapFault.receiver(EngineMessages.ATTACHMENTS);
    }
  }

  @Override
  public InvocationResponse invoke(MessageContext context) throws AxisFault {
    context.setTransportOut(real);
    sending.send(real.getSender());
    return InvocationResponse.CONTINUE;
  }

  @Override
  public void cleanup(MessageContext context) throws AxisFault {
    real.getSender().cleanup(context);
  }

  @Override
  public void init(ConfigurationContext engine, TransportOutDescription description) {}

  @Override
  public void stop() {}
}
