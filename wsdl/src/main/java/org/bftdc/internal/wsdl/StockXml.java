package org.bftdc.internal.wsdl;

import static java.nio.charset.StandardCharsets.UTF_8;

import javax.xml.namespace.QName;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** What the messages of stock peers have in common. */
public final class StockXml {
  private static final long MAX_UNSIGNED_INT = 0xFFFFFFFFL;

  private StockXml() {}

  /** The body's element, which must be this one in either dialect, under its own action. */
  public static Element payload(Envelope envelope, QName name) throws SoapFault {
    Element payload = envelope.payload();
    Dialect dialect = Dialect.of(payload);
    if (!Xml.is(payload, dialect.name(name))) {
      throw new SoapFault(
          Names.wsa("ActionNotSupported"),
          "expected " + dialect.name(name) + ", not " + Xml.name(payload));
    }
    dialect.checkAddressing(envelope);
    String action = envelope.text(dialect.name(Envelope.ACTION));
    if (action != null && !dialect.isAction(action, name)) {
      throw new SoapFault(
          Names.wsa("ActionNotSupported"),
          "the action " + action + " is not that of " + name.getLocalPart());
    }
    return payload;
  }

  /** The milliseconds in an element's Expires. Zero counts as missing, as it does in Narayana. */
  public static long expires(Element parent, long fallback) throws SoapFault {
    Element element = child(parent, "Expires");
    String text = element == null ? "0" : Xml.text(element);
    if (!text.matches("\\+?\\d{1,18}") || Long.parseLong(text) > MAX_UNSIGNED_INT) {
      throw invalid("Expires must be from 0 to " + MAX_UNSIGNED_INT + " milliseconds");
    }
    return Long.parseLong(text) == 0 ? fallback : Long.parseLong(text);
  }

  public static void checkType(Element parent) throws SoapFault {
    String type = Xml.text(required(parent, "CoordinationType"));
    String wanted = Dialect.of(parent).uri(Names.WSAT);
    if (!type.equals(wanted)) {
      throw invalid("the CoordinationType must be " + wanted + ", not " + type);
    }
  }

  /** A WS-Coordination element's child, in its dialect. */
  public static @Nullable Element child(Element parent, String local) throws SoapFault {
    return Xml.child(parent, Dialect.of(parent).wscoor(local));
  }

  public static Element required(Element parent, String local) throws SoapFault {
    return Xml.required(parent, Dialect.of(parent).wscoor(local));
  }

  /** Appends a child to a WS-Coordination element, in its dialect. */
  public static Element add(Element parent, String local) {
    return Xml.add(parent, Dialect.of(parent).wscoor(local));
  }

  /** A foreign element as self-contained XML text. */
  public static String serialize(Element element) {
    return new String(Xml.bytes(Xml.copy(element, Xml.newDocument())), UTF_8);
  }

  /** Parses what {@link #serialize} wrote, and appends it to the parent. */
  public static Element appendParsed(String xml, Element parent) {
    try {
      return Xml.copy(Xml.parse(xml.getBytes(UTF_8), null).getDocumentElement(), parent);
    } catch (SoapFault e) {
      throw new IllegalArgumentException("stored XML is damaged: " + e.reason(), e);
    }
  }

  public static SoapFault invalid(String reason) {
    return new SoapFault(Names.wscoor("InvalidParameters"), reason);
  }

  public static SoapFault invalidState(String reason) {
    return new SoapFault(Names.wscoor("InvalidState"), reason);
  }

  public static SoapFault cannotRegister(String reason) {
    return new SoapFault(Names.wscoor("CannotRegisterParticipant"), reason);
  }

  public static SoapFault inconsistent(String reason) {
    return new SoapFault(Names.wsat("InconsistentInternalState"), reason);
  }

  public static SoapFault unknownTransaction(String reason) {
    return new SoapFault(Names.wsat("UnknownTransaction"), reason);
  }
}
