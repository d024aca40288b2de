package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.stream.Stream;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;

/** Gives a member the server's reply, signed, with the Registrations made at this gateway. */
record SignedReply(
    Proxy proxy, HeapBudget.Share heap, SoapInbound<ProxiedCall> soap, HttpServletResponse response)
    implements Upstream.Reader {
  private static final Duration MAX_DOWNLOAD_TIME = Duration.ofSeconds(30);

  @Override
  public void read(Upstream.Reply answer) throws IOException, SoapFault {
    int status = answer.status();
    if (answer.peek(1).length == 0 && status / 100 == 2) {
      // A member takes this for a failure in a transaction, since nothing in it is signed.
      response.setStatus(status);
      return;
    }
    Envelope reply = envelope(answer);
    if (reply.fault() == null && status / 100 != 2) {
      throw SoapFault.receiver("HTTP status " + status + " without a SOAP fault");
    }

    String action = reply.text(Envelope.ACTION);

    // The gateway vouches for these itself, whatever the server put there.
    for (Element header : reply.headers()) {
      if (Stream.of(
              Envelope.ACTION,
              Envelope.TO,
              Envelope.RELATES_TO,
              Envelope.SECURITY,
              ContextXml.REGISTRATIONS)
          .anyMatch(name -> Xml.is(header, name))) {
        reply.header().removeChild(header);
      }
    }
    if (action != null) {
      reply.add(Envelope.ACTION, action);
    }
    soap.send(reply);
    Exchange.write(response, status, reply);
    response.flushBuffer();
    soap.call().replied();
  }

  private Envelope envelope(Upstream.Reply answer) throws IOException, SoapFault {
    MediaType type = answer.soapType();
    try (InputStream decoded = proxy.coding().decode(answer.body(), answer.headers())) {
      InputStream counted =
          new BulkInputStream() {
            @Override
            int readSome(byte[] into, int offset, int length) throws IOException {
              int count = decoded.read(into, offset, length);
              heap.hold(Math.max(0, count));
              return count;
            }
          };
      long deadline = System.nanoTime() + MAX_DOWNLOAD_TIME.toNanos();
      return Xop.envelope(Bodies.read(counted, -1, proxy.maxMessageBytes(), deadline), type, heap);
    }
  }
}
