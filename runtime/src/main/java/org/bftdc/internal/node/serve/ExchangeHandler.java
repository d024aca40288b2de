package org.bftdc.internal.node.serve;

import java.util.Optional;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.HandlerDescription;
import org.apache.axis2.handlers.AbstractHandler;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.slf4j.Logger;

/** An Axis2 handler of the protocol's services. A fault ends the exchange and changes nothing. */
abstract class ExchangeHandler extends AbstractHandler {
  private static final Logger LOG = Log.of(ExchangeHandler.class);

  ExchangeHandler(String name) {
    init(new HandlerDescription(name));
  }

  abstract void handle(Exchange exchange, Port port) throws SoapFault;

  @Override
  public final InvocationResponse invoke(MessageContext context) throws AxisFault {
    if (!context.isServerSide()) {
      return InvocationResponse.CONTINUE;
    }
    Exchange exchange = Exchange.of(context).orElseThrow();
    Optional<Port> port = Port.named(exchange.service());
    try {
      if (port.isPresent()) {
        handle(exchange, port.get());
      }
      return InvocationResponse.CONTINUE;
    } catch (SoapFault fault) {
      LOG.debug("refused a message from {}: {}", exchange.remoteAddress(), fault.reason());
      exchange.refuse(context, fault);
      return InvocationResponse.ABORT;
    }
  }
}
