package org.bftdc.internal.participant;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Optional;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.Destinations;
import org.bftdc.internal.runtime.soap.SoapCodec;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** Checks who has sent a SOAP call to a participant, in its node's server or the application's. */
public final class SoapCalls {
  private final NodeContext node;
  private final CallReceiver receiver;
  private final RequestAuthenticator authenticator;
  private final StockCoordinators stockCoordinators;
  private final SoapInbound.Receiver<Call> soap;

  SoapCalls(CallReceiver receiver, RequestAuthenticator authenticator, EnvelopeSecurity security) {
    this.node = receiver.node();
    this.receiver = receiver;
    this.authenticator = authenticator;
    this.stockCoordinators = new StockCoordinators(node);
    this.soap =
        new SoapInbound.Receiver<>(receiver.admission(), security, this::adopt, receiver::begin);
  }

  private Scope adopt(Element context) throws SoapFault {
    Optional<Scope> ofGroup = SoapCodec.readContext(node, node.recordSigner(), context);
    return ofGroup.isPresent() ? ofGroup.get() : stockCoordinators.join(context);
  }

  public CallReceiver receiver() {
    return receiver;
  }

  public int maxBytes() {
    return node.config().maxMessageBytes();
  }

  /** Begins a call to the service of that name in the node's own server. */
  SoapInbound<Call> openAtNode(Exchange exchange, String service, @Nullable String soapAction)
      throws SoapFault {
    Digest signer = authenticator.identify(exchange);
    if (signer != null) {
      Destinations.checkAtNode(
          exchange.envelope(), node.config().self().url() + Port.SERVICES + service, soapAction);
    }
    return soap.open(exchange.envelope(), signer);
  }

  /**
   * Begins a call that came to the application's own server.
   *
   * @param connection null if the server is no servlet container
   * @param path of the HTTP request
   */
  public SoapInbound<Call> openAtApplication(
      Envelope request,
      @Nullable HttpServletRequest connection,
      String path,
      @Nullable String soapAction)
      throws SoapFault {
    Digest signer = authenticator.identify(request, connection);
    if (signer != null) {
      Destinations.checkAtApplication(node, request, path, soapAction);
    }
    return soap.open(request, signer);
  }
}
