package org.bftdc.internal.wsdl;

import javax.xml.XMLConstants;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Text;
import org.w3c.dom.Element;

/** A SOAP fault, to send or as received. Its message names the cause, on one line. */
public final class SoapFault extends Exception {
  public static final QName SENDER = Soap.V11.name("Client");
  public static final QName RECEIVER = Soap.V11.name("Server");
  public static final QName MUST_UNDERSTAND = Soap.V11.name("MustUnderstand");
  public static final QName VERSION_MISMATCH = Soap.V11.name("VersionMismatch");

  private static final long serialVersionUID = 1L;

  private final QName code;
  private final String reason;

  public SoapFault(QName code, String reason) {
    super(Text.line(reason), null, false, false);
    this.code = code;
    this.reason = Text.line(reason);
  }

  public static SoapFault sender(String reason) {
    return new SoapFault(SENDER, reason);
  }

  public static SoapFault receiver(String reason) {
    return new SoapFault(RECEIVER, reason);
  }

  /** Reads a Fault element of either version. */
  public static SoapFault read(Element fault) throws SoapFault {
    if (Xml.is(fault, Soap.V11.name("Fault"))) {
      return new SoapFault(
          codeIn(Xml.required(fault, new QName("faultcode"))),
          Xml.text(Xml.required(fault, new QName("faultstring"))));
    }
    Element code = Xml.required(fault, Soap.V12.name("Code"));
    Element subcode = Xml.child(code, Soap.V12.name("Subcode"));
    return new SoapFault(
        codeIn(Xml.required(subcode == null ? code : subcode, Soap.V12.name("Value"))),
        Xml.text(Xml.required(fault, Soap.V12.name("Reason"))));
  }

  private static QName codeIn(Element element) {
    String text = Xml.text(element);
    int colon = text.indexOf(':');
    return new QName(
        element.lookupNamespaceURI(colon < 0 ? null : text.substring(0, colon)),
        text.substring(colon + 1),
        "code");
  }

  /** The element that holds a fault's details. */
  public static QName detailName(Soap version) {
    return version == Soap.V11 ? new QName("detail") : version.name("Detail");
  }

  public QName code() {
    return code;
  }

  public String reason() {
    return reason;
  }

  public String action() {
    return Dialect.V2006.action(this);
  }

  public int httpStatus(Soap version) {
    return version == Soap.V12 && soap12Code().equals("Sender") ? 400 : 500;
  }

  /** Makes this the envelope's body, and returns the Fault element. */
  public Element writeTo(Envelope envelope) {
    Soap version = envelope.version();
    Element fault = Xml.add(envelope.body(), version.name("Fault"));
    if (version == Soap.V11) {
      writeCode(Xml.add(fault, new QName("faultcode")), code);
      Xml.add(fault, new QName("faultstring"), reason);
      return fault;
    }
    Element codes = Xml.add(fault, version.name("Code"));
    writeCode(Xml.add(codes, version.name("Value")), version.name(soap12Code()));
    if (!code.getNamespaceURI().equals(Soap.V11.namespace())) {
      writeCode(Xml.add(Xml.add(codes, version.name("Subcode")), version.name("Value")), code);
    }
    Xml.add(Xml.add(fault, version.name("Reason")), version.name("Text"), reason)
        .setAttributeNS(XMLConstants.XML_NS_URI, "xml:lang", "en");
    return fault;
  }

  private String soap12Code() {
    if (code.equals(MUST_UNDERSTAND) || code.equals(VERSION_MISMATCH)) {
      return code.getLocalPart();
    }
    return code.equals(RECEIVER) ? "Receiver" : "Sender";
  }

  private static void writeCode(Element element, QName code) {
    if (code.getNamespaceURI().isEmpty()) {
      element.setTextContent(code.getLocalPart());
    } else {
      Xml.declare(element, code);
      element.setTextContent(code.getPrefix() + ":" + code.getLocalPart());
    }
  }
}
