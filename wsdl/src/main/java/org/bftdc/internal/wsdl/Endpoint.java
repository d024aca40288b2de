package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.w3c.dom.Element;

/**
 * An endpoint reference. Its parameters are opaque: each is kept as XML, with the namespaces that
 * it could see.
 *
 * @param version the SOAP version in which its owner is spoken to
 */
public record Endpoint(Soap version, String address, List<String> parameters) {
  /** The one reference parameter of the endpoints that stock peers are given. */
  public static final QName TICKET = Names.bftdc("Ticket");

  private static final int MAX_CHARS = 16 << 10;
  private static final QName ADDRESS = Names.wsa("Address");
  private static final QName PARAMETERS = Names.wsa("ReferenceParameters");

  /** Echoed as headers, parameters in these would let a peer address or secure our messages. */
  private static final Set<String> RESERVED =
      Set.of(Names.WSA, Names.WSSE, Soap.V11.namespace(), Soap.V12.namespace());

  public static Endpoint read(Element reference, Soap version) throws SoapFault {
    String address = Xml.text(Xml.required(reference, ADDRESS));
    Element holder = Xml.child(reference, PARAMETERS);
    List<String> parameters = new ArrayList<>();
    int size = address.length();
    for (Element parameter : holder == null ? List.<Element>of() : Xml.children(holder)) {
      if (RESERVED.contains(Xml.name(parameter).getNamespaceURI())) {
        throw StockXml.invalid("a reference parameter may not be " + Xml.name(parameter));
      }
      String xml = StockXml.freeze(parameter);
      parameters.add(xml);
      size += xml.length();
      if (size > MAX_CHARS) {
        break;
      }
    }
    if (size > MAX_CHARS) {
      throw StockXml.invalid("an endpoint reference is over " + (MAX_CHARS >> 10) + " KB");
    }
    return new Endpoint(version, address, List.copyOf(parameters));
  }

  public static Endpoint decode(Decoder in) {
    Soap version = in.flag() ? Soap.V12 : Soap.V11;
    String address = in.text();
    List<String> parameters = new ArrayList<>();
    for (int left = in.number(); left > 0; left--) {
      parameters.add(in.text());
    }
    return new Endpoint(version, address, List.copyOf(parameters));
  }

  public Encoder encode(Encoder out) {
    out.octet(version == Soap.V12 ? 1 : 0).text(address).number(parameters.size());
    parameters.forEach(out::text);
    return out;
  }

  /** Fills in a reference to one of this node's own endpoints. */
  public static void write(Element reference, String address, String ticket) {
    Xml.add(reference, ADDRESS, address);
    if (!ticket.isEmpty()) {
      Xml.add(Xml.add(reference, PARAMETERS), TICKET, ticket);
    }
  }

  /** The reference in one of an envelope's addressing headers, unless it is anonymous or none. */
  public static Optional<Endpoint> in(Envelope envelope, String header) throws SoapFault {
    Element reference = envelope.find(Names.wsa(header));
    return reference == null
        ? Optional.empty()
        : Optional.of(read(reference, envelope.version()))
            .filter(e -> !e.address.equals(Names.ANONYMOUS) && !e.address.equals(Names.NONE));
  }

  /** An envelope for this endpoint, with an empty body. */
  public Envelope envelope(String action) {
    Envelope envelope = Envelope.request(version, action, address);
    for (String parameter : parameters) {
      Element header = StockXml.thaw(parameter, envelope.header());
      // The peer's XML may have given the usual prefix another meaning.
      String prefix = "wsa";
      while (header.lookupNamespaceURI(prefix) != null
          && !Names.WSA.equals(header.lookupNamespaceURI(prefix))) {
        prefix += "_";
      }
      Xml.declare(header, new QName(Names.WSA, "", prefix));
      header.setAttributeNS(Names.WSA, prefix + ":IsReferenceParameter", "true");
    }
    return envelope;
  }
}
