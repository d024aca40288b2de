package org.bftdc.internal.runtime.soap;

import java.util.List;
import java.util.UUID;
import javax.xml.namespace.QName;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** Business messages that an application's own SOAP engine has written or read. */
public final class EngineMessages {
  public static final String NO_TRANSACTION =
      "this thread has no transaction: begin one, or hand one over with Transaction.wrap or Work.wrap";
  public static final String ONE_WAY =
      "a one-way operation cannot take part in a transaction, since its caller could not learn whether it joined";
  public static final String ASYNCHRONOUS =
      "an asynchronous call cannot carry a transaction; make a plain call from a task given to Transaction.wrap";
  public static final String ATTACHMENTS =
      "a signature does not cover attachments: turn MTOM and SwA off, so that binary data travels in the Body";

  private EngineMessages() {}

  public static Envelope parse(byte[] bytes, int maxBytes) throws SoapFault {
    if (bytes.length > maxBytes) {
      throw tooLarge(maxBytes);
    }
    return Envelope.parse(bytes, null);
  }

  public static SoapFault tooLarge(int maxBytes) {
    return SoapFault.sender(Errors.cause(new Bodies.TooLargeException(maxBytes)));
  }

  /**
   * Adds the WS-Addressing headers that the engine has left out.
   *
   * @param action null or empty if the operation has none
   * @throws SoapFault if the request cannot carry a transaction
   */
  public static void address(Envelope request, String address, @Nullable String action)
      throws SoapFault {
    for (Element taken : request.headers()) {
      if (Xml.is(taken, Envelope.SECURITY)
          || ContextXml.CONTEXT.getLocalPart().equals(taken.getLocalName())) {
        throw SoapFault.sender(
            "the call already has a "
                + taken.getLocalName()
                + " header, and bftdc must add its own");
      }
    }
    for (QName back : List.of(Names.wsa("ReplyTo"), Names.wsa("FaultTo"))) {
      Element endpoint = request.find(back);
      if (endpoint != null
          && !Xml.text(Xml.required(endpoint, Names.wsa("Address"))).equals(Names.ANONYMOUS)) {
        throw SoapFault.sender(
            "a transaction's replies come back on the HTTP response, so "
                + back.getLocalPart()
                + " must be anonymous");
      }
    }
    request.addIfAbsent(
        Envelope.ACTION, action == null || action.isEmpty() ? actionOf(request) : action);
    request.addIfAbsent(Envelope.TO, address);
    request.addIfAbsent(Envelope.MESSAGE_ID, "urn:uuid:" + UUID.randomUUID());
    if (!request.required(Envelope.TO).equals(address)) {
      throw SoapFault.sender(
          "the call's To header is not the address that it is sent to, " + address);
    }
  }

  /** As Axis2 maps an operation by default. Its addressing module refuses any other action. */
  private static String actionOf(Envelope request) {
    return Xml.children(request.body()).stream()
        .findFirst()
        .map(Xml::name)
        .map(name -> "urn:" + name.getLocalPart())
        .orElse(Names.BFTDC + "/call");
  }
}
