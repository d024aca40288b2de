package org.bftdc.internal.runtime.call;

import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * One business call at one of its two ends, for whichever SOAP engine carries it. A caller's engine
 * runs {@link #send} and then {@link #receive}, and a service's the other way round. Both must
 * {@link #end} it.
 */
public interface TransactionalCall {
  /**
   * Adds what the message must carry, and signs it: the context to a request, the Registrations to
   * a reply or a fault. The message must not change afterwards.
   *
   * @throws SoapFault if the message may not go out
   */
  void send(Envelope message) throws SoapFault;

  /**
   * Checks the other end's message, and takes in what it brings.
   *
   * @throws SoapFault if the application must not see the message
   */
  void receive(Envelope message) throws SoapFault;

  /**
   * Ends the call.
   *
   * @param failure null if its reply or fault went through whole
   */
  void end(@Nullable Exception failure);
}
