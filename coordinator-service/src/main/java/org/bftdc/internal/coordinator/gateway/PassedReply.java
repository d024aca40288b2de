package org.bftdc.internal.coordinator.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.apache.commons.io.input.TeeInputStream;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * Gives an unsigned caller the server's reply, byte for byte.
 *
 * @param call null outside a transaction
 * @param maxInspected how many bytes of the reply are read before any is passed on
 */
record PassedReply(HttpServletResponse response, @Nullable ProxiedCall call, int maxInspected)
    implements Upstream.Reader {

  @Override
  public void read(Upstream.Reply reply) throws IOException, SoapFault {
    byte[] start = call == null ? new byte[0] : reply.body().readNBytes(maxInspected);
    if (call != null && start.length == 0 && reply.status() / 100 == 2) {
      // The service of a one-way operation may not even have begun its work.
      throw SoapFault.receiver(
          "there was no reply; a transaction's operations are request-response");
    }
    boolean good = call != null && isSuccess(reply, start);
    if (call != null && good) {
      call.checkEnlisted();
    }
    response.setStatus(reply.status());
    reply.headers().forEach(header -> response.addHeader(header.getKey(), header.getValue()));
    if (reply.length() >= 0) {
      response.setContentLengthLong(reply.length());
    }
    response.getOutputStream().write(start);
    if (good && start.length == maxInspected && !isMultipart(reply)) {
      InputStream rest = new TeeInputStream(reply.body(), response.getOutputStream());
      good =
          parses(
              new SequenceInputStream(
                  new ByteArrayInputStream(start), CloseShieldInputStream.wrap(rest)),
              reply);
    }
    reply.body().transferTo(response.getOutputStream());
    response.flushBuffer();
    if (call != null && good) {
      call.succeed();
    }
  }

  /** Whether a SOAP client takes the reply for a result. Some stacks send faults with a 200. */
  private boolean isSuccess(Upstream.Reply reply, byte[] start) {
    String type = reply.contentType();
    if (reply.status() / 100 != 2) {
      return false;
    } else if (isMultipart(reply)) {
      return true;
    }
    Inspection inspection = new Inspection();
    try {
      inspection.read(new ByteArrayInputStream(start), Bodies.charset(type));
    } catch (XMLStreamException e) {
      if (start.length < maxInspected) {
        return false;
      }
    }
    return Soap.ofContentType(type).isPresent() && inspection.result;
  }

  private static boolean isMultipart(Upstream.Reply reply) {
    return String.valueOf(reply.contentType()).matches("(?i)multipart/.*");
  }

  private static boolean parses(InputStream whole, Upstream.Reply reply) {
    Inspection inspection = new Inspection();
    try {
      inspection.read(whole, Bodies.charset(reply.contentType()));
      return inspection.result;
    } catch (XMLStreamException e) {
      return false;
    }
  }

  /** Streams, since a reply may be larger or deeper than any message that the node would parse. */
  private static final class Inspection {
    /** A Body has begun, and has held no Fault. */
    boolean result;

    void read(InputStream xml, @Nullable String charset) throws XMLStreamException {
      XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
      factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
      XMLStreamReader in =
          charset == null
              ? factory.createXMLStreamReader(xml)
              : factory.createXMLStreamReader(xml, charset);
      for (int depth = 0; in.hasNext(); ) {
        int event = in.next();
        if (event == XMLStreamConstants.END_ELEMENT) {
          depth--;
        } else if (event == XMLStreamConstants.START_ELEMENT) {
          depth++;
          result |= depth == 2 && is(in, "Body");
          result &= !(depth == 3 && is(in, "Fault"));
        }
      }
    }

    private static boolean is(XMLStreamReader in, String name) {
      return in.getName().equals(Soap.V11.name(name)) || in.getName().equals(Soap.V12.name(name));
    }
  }
}
