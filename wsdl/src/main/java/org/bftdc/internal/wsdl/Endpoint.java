package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * An endpoint reference. Its parameters are opaque: each is kept as XML, with the namespace
 * declarations that were in scope.
 *
 * @param version the SOAP version of messages to it
 */
public record Endpoint(Soap version, Dialect dialect, String address, List<String> parameters) {
  /** The one reference parameter of the endpoints that stock peers are given. */
  public static final QName TICKET = Names.bftdc("Ticket");

  private static final int MAX_CHARS = 16 << 10;

  /** Refused namespaces: echoed, such a parameter would act as a SOAP or Security header. */
  private static final Set<String> RESERVED =
      Set.of(Names.WSSE, Soap.V11.namespace(), Soap.V12.namespace());

  public Endpoint(Soap version, String address, List<String> parameters) {
    this(version, Dialect.V2006, address, parameters);
  }

  public static Endpoint read(Element reference, Soap version) throws SoapFault {
    Dialect dialect = Dialect.of(reference);
    String address = Xml.text(Xml.required(reference, dialect.wsa("Address")));
    List<String> parameters = new ArrayList<>();
    int size = address.length();
    for (Element parameter : dialect.parameters(reference)) {
      if (Dialect.isAddressing(parameter)
          || RESERVED.contains(Xml.name(parameter).getNamespaceURI())) {
        throw StockXml.invalid("a reference parameter may not be " + Xml.name(parameter));
      }
      String xml = StockXml.serialize(parameter);
      parameters.add(xml);
      size += xml.length();
      if (size > MAX_CHARS) {
        break;
      }
    }
    if (size > MAX_CHARS) {
      throw StockXml.invalid("an endpoint reference is over " + (MAX_CHARS >> 10) + " KB");
    }
    return new Endpoint(version, dialect, address, List.copyOf(parameters));
  }

  /** A reference's one parameter of that name, if any. */
  public static @Nullable Element parameter(Element reference, QName name) throws SoapFault {
    List<Element> found =
        Dialect.of(reference).parameters(reference).stream().filter(p -> Xml.is(p, name)).toList();
    if (found.size() > 1) {
      throw SoapFault.sender("malformed message: " + name.getLocalPart() + " is there twice");
    }
    return found.isEmpty() ? null : found.get(0);
  }

  /** The dialect is not among the encoded fields. */
  public static Endpoint decode(Decoder in, Dialect dialect) {
    Soap version = in.flag() ? Soap.V12 : Soap.V11;
    String address = in.text();
    List<String> parameters = new ArrayList<>();
    for (int left = in.number(); left > 0; left--) {
      parameters.add(in.text());
    }
    return new Endpoint(version, dialect, address, List.copyOf(parameters));
  }

  public Encoder encode(Encoder out) {
    out.octet(version == Soap.V12 ? 1 : 0).text(address).number(parameters.size());
    parameters.forEach(out::text);
    return out;
  }

  /** Fills in a reference to one of this node's own endpoints. */
  public static void write(Element reference, String address, String ticket) {
    Xml.add(reference, Dialect.of(reference).wsa("Address"), address);
    if (!ticket.isEmpty()) {
      addParameter(reference, TICKET, ticket);
    }
  }

  /** Adds a parameter to a reference that {@link #write} has filled in. */
  public static void addParameter(Element reference, QName name, String text) {
    QName holder = Dialect.of(reference).wsa("ReferenceParameters");
    Xml.add(
        reference.getLastChild() instanceof Element last && Xml.is(last, holder)
            ? last
            : Xml.add(reference, holder),
        name,
        text);
  }

  /** The reference in one of an envelope's addressing headers, unless it is anonymous or none. */
  public static Optional<Endpoint> in(Envelope envelope, String header) throws SoapFault {
    Element reference = envelope.find(Dialect.of(envelope).wsa(header));
    return reference == null
        ? Optional.empty()
        : Optional.of(read(reference, envelope.version()))
            .filter(endpoint -> !Dialect.isPlaceholder(endpoint.address));
  }

  /** An envelope for this endpoint, with an empty body. */
  public Envelope envelope(String action) {
    Envelope envelope = dialect.request(version, action, address);
    parameters.forEach(xml -> dialect.markEchoed(StockXml.appendParsed(xml, envelope.header())));
    return envelope;
  }
}
