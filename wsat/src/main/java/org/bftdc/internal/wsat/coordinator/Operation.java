package org.bftdc.internal.wsat.coordinator;

import java.util.Optional;
import java.util.function.Consumer;
import javax.xml.namespace.QName;
import org.bftdc.internal.node.serve.UnsignedEndpoint;
import org.bftdc.internal.wsat.Product;
import org.bftdc.internal.wsat.WsatTransport;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** A WS-Coordination operation, answered on the HTTP response or at a real ReplyTo. */
record Operation(WsatTransport wsatTransport, String name, Body body) implements UnsignedEndpoint {
  /** Does the work, and returns what fills in the response's element. */
  interface Body {
    Consumer<Element> apply(Envelope envelope, Element request) throws SoapFault;
  }

  @Override
  public @Nullable Envelope serve(Envelope request) throws SoapFault {
    Element payload = StockXml.payload(request, Names.wscoor(name));
    Dialect dialect = Dialect.of(payload);
    Optional<Endpoint> replyTo = Endpoint.in(request, "ReplyTo");
    Optional<Endpoint> faultTo =
        request.find(dialect.wsa("FaultTo")) == null ? replyTo : Endpoint.in(request, "FaultTo");
    if (replyTo.isPresent()) {
      wsatTransport.check(replyTo.get(), "the ReplyTo");
    }
    if (faultTo.isPresent()) {
      wsatTransport.check(faultTo.get(), "the FaultTo");
    }
    String id = request.text(dialect.name(Envelope.MESSAGE_ID));
    Consumer<Element> content;
    try {
      content = body.apply(request, payload);
    } catch (SoapFault fault) {
      Endpoint target = faultTo.filter(to -> Product.of(to).takesFaults()).orElseThrow(() -> fault);
      wsatTransport.reply(target, id, fault);
      return null;
    }
    QName response = dialect.wscoor(name + "Response");
    Consumer<Envelope> fill = reply -> content.accept(Xml.add(reply.body(), response));
    if (replyTo.isPresent()) {
      wsatTransport.reply(replyTo.get(), Names.action(response), id, fill);
      return null;
    }
    Envelope reply = dialect.reply(request, Names.action(response));
    fill.accept(reply);
    return reply;
  }
}
