package org.bftdc.internal.jaxws;

import com.sun.net.httpserver.HttpExchange;
import com.sun.xml.ws.api.model.wsdl.WSDLBoundOperation;
import com.sun.xml.ws.api.pipe.Fiber;
import com.sun.xml.ws.api.server.AsyncProvider;
import com.sun.xml.ws.api.server.WSEndpoint;
import com.sun.xml.ws.client.BindingProviderProperties;
import com.sun.xml.ws.developer.JAXWSProperties;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.handler.MessageContext;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import javax.xml.namespace.QName;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.wsdl.SoapFault;

/** Eclipse Metro. */
final class MetroStack implements Stack {
  private final MessageContext context;

  MetroStack(MessageContext context) {
    this.context = context;
  }

  @Override
  public boolean oneWay() {
    if (context.get(JAXWSProperties.WSENDPOINT) instanceof WSEndpoint<?> endpoint) {
      WSDLBoundOperation operation =
          endpoint.getPort() != null
                  && context.get(MessageContext.WSDL_OPERATION) instanceof QName name
              ? endpoint.getPort().getBinding().get(name)
              : null;
      return operation != null && operation.getOperation().isOneWay();
    }
    // Despite its name, it says whether a reply is expected.
    return Boolean.FALSE.equals(context.get(BindingProviderProperties.ONE_WAY_OPERATION));
  }

  /** Metro's handlers take every call to a provider that has no WSDL for one-way. */
  @Override
  public boolean dropsRefusal() {
    return oneWay()
        || (context.get(JAXWSProperties.WSENDPOINT) instanceof WSEndpoint<?> endpoint
            && endpoint.getPort() == null);
  }

  @Override
  public String action() {
    return Objects.toString(context.get(BindingProvider.SOAPACTION_URI_PROPERTY), "");
  }

  /** Metro closes its handlers whatever happens, but by default it waits for ever. */
  @Override
  public void watch(OutboundCall call) {
    long millis = Math.max(1, call.timeout().toMillis());
    for (String wait : List.of(JAXWSProperties.CONNECT_TIMEOUT, JAXWSProperties.REQUEST_TIMEOUT)) {
      long own = context.get(wait) instanceof Integer set && set > 0 ? set : Integer.MAX_VALUE;
      context.put(wait, (int) Math.min(own, millis));
    }
  }

  /** Any other request stays on one thread, whatever the executor. */
  @Override
  public void keepToThread() throws SoapFault {
    if (context.get(JAXWSProperties.WSENDPOINT) instanceof WSEndpoint<?> endpoint
        && AsyncProvider.class.isAssignableFrom(endpoint.getImplementationClass())
        && !Fiber.isSynchronous()) {
      throw SoapFault.receiver(
          "an AsyncProvider cannot take part, since its thread would serve others with the transaction still on it");
    }
  }

  @Override
  public Optional<String> path() {
    return context.get(JAXWSProperties.HTTP_EXCHANGE) instanceof HttpExchange exchange
        ? Optional.of(exchange.getRequestURI().getRawPath())
        : Optional.empty();
  }
}
