package org.bftdc.internal.testkit;

import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.XMLConstants;
import javax.xml.transform.Source;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.SchemaFactory;
import javax.xml.validation.Validator;
import org.bftdc.internal.wsdl.Contract;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;
import org.xml.sax.SAXException;

/**
 * Validates envelopes against both dialects' official schemas, which the build unpacks, and ours.
 */
public final class OfficialSchemas {
  public static final String OLD_WSA = "http://schemas.xmlsoap.org/ws/2004/08/addressing";
  public static final String OLD_WSCOOR = "http://schemas.xmlsoap.org/ws/2004/10/wscoor";
  public static final String OLD_WSAT = "http://schemas.xmlsoap.org/ws/2004/10/wsat";

  private static final Path FOLDER = Checkout.path("test-kit/target/official/WEB-INF/wsdls");

  private final Validator validator;

  public OfficialSchemas() throws SAXException {
    SchemaFactory factory = SchemaFactory.newDefaultInstance();
    factory.setProperty(XMLConstants.ACCESS_EXTERNAL_SCHEMA, "file");
    validator =
        factory
            .newSchema(
                new Source[] {
                  new StreamSource(FOLDER.resolve("wsc11/ws-addr.xsd").toFile()),
                  new StreamSource(
                      FOLDER.resolve("wsc11/wstx-wscoor-1.1-schema-200701.xsd").toFile()),
                  new StreamSource(
                      FOLDER.resolve("wsat11/wstx-wsat-1.1-schema-200701.xsd").toFile()),
                  new StreamSource(FOLDER.resolve("wsc10/wscoor.xsd").toFile()),
                  new StreamSource(FOLDER.resolve("wsat10/wsat.xsd").toFile()),
                  new StreamSource(
                      new ByteArrayInputStream(Xml.bytes(Contract.schema("bftdc.xsd"))))
                })
            .newValidator();
  }

  /** Returns the names of the elements that it has checked. */
  public synchronized Set<String> validate(Envelope envelope) throws Exception {
    List<Element> parts = new ArrayList<>(envelope.headers());
    Element detail =
        envelope.fault() == null
            ? envelope.body()
            : Xml.child(envelope.payload(), SoapFault.detailName(envelope.version()));
    parts.addAll(detail == null ? List.of() : Xml.children(detail));
    Set<String> names = new HashSet<>();
    for (Element part : parts) {
      if (Set.of(Names.WSA, Names.WSCOOR, Names.WSAT, Names.BFTDC, OLD_WSA, OLD_WSCOOR, OLD_WSAT)
          .contains(part.getNamespaceURI())) {
        validator.validate(new DOMSource(part));
        names.add(part.getLocalName());
        Stream.of(Names.WSCOOR, Names.WSAT, Names.BFTDC)
            .map(namespace -> part.getElementsByTagNameNS(namespace, "*"))
            .forEach(
                inner ->
                    IntStream.range(0, inner.getLength())
                        .forEach(i -> names.add(inner.item(i).getLocalName())));
      }
    }
    return names;
  }
}
