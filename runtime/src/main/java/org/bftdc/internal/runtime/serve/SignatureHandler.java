package org.bftdc.internal.runtime.serve;

import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** Lets in only what a member has signed, or what an unsigned peer may send to this service. */
final class SignatureHandler extends ExchangeHandler {
  private final Gate gate;
  private final EnvelopeSecurity security;
  private final Predicate<Port> servesUnsigned;

  SignatureHandler(Gate gate, EnvelopeSecurity security, Predicate<Port> servesUnsigned) {
    super("signature");
    this.gate = gate;
    this.security = security;
    this.servesUnsigned = servesUnsigned;
  }

  @Override
  void handle(Exchange exchange, Port port) throws SoapFault {
    Digest signer =
        servesUnsigned.test(port) ? gate.identify(exchange) : security.verify(exchange.envelope());
    if (signer != null) {
      exchange.signedBy(signer);
    }
  }
}
