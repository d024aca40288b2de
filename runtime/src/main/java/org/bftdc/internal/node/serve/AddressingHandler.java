package org.bftdc.internal.node.serve;

import java.util.Set;
import org.bftdc.internal.runtime.soap.Destinations;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** Checks the WS-Addressing headers, and finds the messages that a member's envelope holds. */
final class AddressingHandler extends ExchangeHandler {
  private static final Set<String> UNDERSTOOD =
      Dialect.headerNamespacesAnd(Names.WSSE, Names.BFTDC);

  private final String ownUrl;

  AddressingHandler(String ownUrl) {
    super("addressing");
    this.ownUrl = ownUrl;
  }

  @Override
  void handle(Exchange exchange, Port port) throws SoapFault {
    exchange.envelope().checkUnderstood(UNDERSTOOD);
    if (exchange.signer() != null) {
      Destinations.checkDestination(exchange.envelope(), port.at(ownUrl));
      exchange.holds(Mapping.items(port, exchange.envelope()));
    }
  }
}
