package org.bftdc.internal.node.serve;

import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** Lets in only what a member has signed, or what an unsigned peer may send to this service. */
final class SignatureHandler extends ExchangeHandler {
  private final RequestAuthenticator authenticator;
  private final EnvelopeSecurity security;
  private final Predicate<Port> servesUnsigned;

  SignatureHandler(
      RequestAuthenticator authenticator,
      EnvelopeSecurity security,
      Predicate<Port> servesUnsigned) {
    super("signature");
    this.authenticator = authenticator;
    this.security = security;
    this.servesUnsigned = servesUnsigned;
  }

  @Override
  void handle(Exchange exchange, Port port) throws SoapFault {
    Digest signer =
        servesUnsigned.test(port)
            ? authenticator.identify(exchange)
            : security.verify(exchange.envelope());
    if (signer != null) {
      exchange.signedBy(signer);
    }
  }
}
