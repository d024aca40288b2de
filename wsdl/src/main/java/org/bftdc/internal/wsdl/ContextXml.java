package org.bftdc.internal.wsdl;

import java.util.List;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** The headers of a business call: the coordination context out, the Registrations back. */
public final class ContextXml {
  public static final String IDENTIFIER_PREFIX = "urn:bftdc:transaction:";
  public static final QName CONTEXT = Names.wscoor("CoordinationContext");
  public static final QName ACTIVATION = Names.bftdc("Activation");
  public static final QName REGISTRATIONS = Names.bftdc("Registrations");

  /**
   * The Registrations made downstream of a call.
   *
   * @param complete whether these are known to be all of them
   */
  public record Downstream(List<Signed<Registration>> registrations, boolean complete) {}

  private ContextXml() {}

  public static String identifier(Digest tx) {
    return IDENTIFIER_PREFIX + tx;
  }

  /** Adds a context up to its RegistrationService, which it returns empty. */
  public static Element begin(Element parent, String identifier, long expiresIn) {
    Element context = Xml.add(parent, CONTEXT);
    Xml.add(context, Names.wscoor("Identifier"), identifier);
    Xml.add(
        context,
        Names.wscoor("Expires"),
        Long.toString(Math.max(0, Math.min(expiresIn, 0xFFFFFFFFL))));
    Xml.add(context, Names.wscoor("CoordinationType"), Names.WSAT);
    return Xml.add(context, Names.wscoor("RegistrationService"));
  }

  /**
   * Adds a group transaction's context. The Activation is a reference parameter, because stock
   * stacks pass those on from hop to hop and drop a context's extension elements.
   */
  public static Element write(
      Element parent, Signed<Activation> activation, String registrationService, long wall) {
    Element service =
        begin(parent, identifier(activation.tx()), activation.statement().expires() - wall);
    Xml.add(service, Names.wsa("Address"), registrationService);
    Xml.add(
        Xml.add(service, Names.wsa("ReferenceParameters")),
        ACTIVATION,
        RecordXml.encode(activation));
    return (Element) service.getParentNode();
  }

  /** The context's Activation, not yet checked; null if it is not a group's context. */
  public static @Nullable Signed<Activation> activation(Element context) throws SoapFault {
    if (Xml.children(context).isEmpty()) {
      throw StockXml.invalid(
          "the CoordinationContext is empty; a WildFly service can pass a context on only behind JaxWSSubordinateHeaderContextProcessor");
    }
    Element parameters =
        Xml.child(
            Xml.required(context, Names.wscoor("RegistrationService")),
            Names.wsa("ReferenceParameters"));
    Element element = parameters == null ? null : Xml.child(parameters, ACTIVATION);
    if (element == null) {
      return null;
    }
    Signed<?> record = RecordXml.decode(element);
    if (!record.is(Activation.class)) {
      throw SoapFault.sender(
          "malformed context: it holds a " + record.kind() + " for its Activation");
    }
    return record.as(Activation.class);
  }

  public static void write(Envelope reply, Downstream downstream) {
    Element header = Xml.add(reply.header(), REGISTRATIONS);
    header.setAttributeNS(null, "complete", Boolean.toString(downstream.complete()));
    RecordXml.write(downstream.registrations(), header);
  }

  /** What a reply says, not yet checked. One that says nothing is incomplete. */
  public static Downstream downstream(Envelope reply) throws SoapFault {
    Element header = reply.find(REGISTRATIONS);
    return header == null
        ? new Downstream(List.of(), false)
        : new Downstream(
            Signed.select(RecordXml.read(header), Registration.class),
            header.getAttribute("complete").equals("true"));
  }
}
