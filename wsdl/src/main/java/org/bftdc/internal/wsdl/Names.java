package org.bftdc.internal.wsdl;

import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Durability;

/** The namespaces and fixed URIs of the contract. */
public final class Names {
  public static final String WSA = "http://www.w3.org/2005/08/addressing";
  public static final String WSCOOR = "http://docs.oasis-open.org/ws-tx/wscoor/2006/06";
  public static final String WSAT = "http://docs.oasis-open.org/ws-tx/wsat/2006/06";
  public static final String WSSE =
      "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
  public static final String BFTDC = "urn:bftdc:1";

  public static final String ANONYMOUS = WSA + "/anonymous";
  public static final String NONE = WSA + "/none";
  public static final String COMPLETION = WSAT + "/Completion";

  private Names() {}

  public static QName wsa(String local) {
    return new QName(WSA, local, "wsa");
  }

  public static QName wscoor(String local) {
    return new QName(WSCOOR, local, "wscoor");
  }

  public static QName wsat(String local) {
    return new QName(WSAT, local, "wsat");
  }

  public static QName wsse(String local) {
    return new QName(WSSE, local, "wsse");
  }

  public static QName bftdc(String local) {
    return new QName(BFTDC, local, "b");
  }

  /** The action of the message whose body is this element. */
  public static String action(QName element) {
    return element.getNamespaceURI() + "/" + element.getLocalPart();
  }

  public static String protocol(Durability durability) {
    return WSAT + (durability == Durability.DURABLE ? "/Durable2PC" : "/Volatile2PC");
  }
}
