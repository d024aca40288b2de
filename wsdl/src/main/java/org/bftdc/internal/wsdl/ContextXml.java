package org.bftdc.internal.wsdl;

import java.util.List;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** The headers of a business call: the coordination context out, the Registrations back. */
public final class ContextXml {
  public static final String IDENTIFIER_PREFIX = "urn:bftdc:transaction:";
  public static final QName CONTEXT = Names.wscoor("CoordinationContext");
  public static final QName ACTIVATION = Names.bftdc("Activation");
  public static final QName INVITATION = Names.bftdc("Invitation");
  public static final QName REGISTRATIONS = Names.bftdc("Registrations");

  private ContextXml() {}

  public static String identifier(Digest tx) {
    return IDENTIFIER_PREFIX + tx;
  }

  /** A call's context, in whichever dialect. Two are an error: readers might take either. */
  public static @Nullable Element find(Envelope call) throws SoapFault {
    List<Element> contexts = call.headers().stream().filter(ContextXml::isContext).toList();
    if (contexts.size() > 1) {
      throw SoapFault.sender("malformed message: CoordinationContext is there twice");
    }
    return contexts.isEmpty() ? null : contexts.get(0);
  }

  public static boolean isContext(Element header) {
    return Xml.is(header, Dialect.of(header).name(CONTEXT));
  }

  /** Adds a context, and returns its RegistrationService element for the caller to fill in. */
  public static Element begin(Element parent, Dialect dialect, String identifier, long expiresIn) {
    Element context = Xml.add(parent, dialect.name(CONTEXT));
    Xml.add(context, dialect.wscoor("Identifier"), identifier);
    Xml.add(
        context,
        dialect.wscoor("Expires"),
        Long.toString(Math.max(0, Math.min(expiresIn, 0xFFFFFFFFL))));
    Xml.add(context, dialect.wscoor("CoordinationType"), dialect.uri(Names.WSAT));
    return Xml.add(context, dialect.wscoor("RegistrationService"));
  }

  /**
   * Adds a group transaction's context. The Activation is a reference parameter, because stock
   * stacks pass those on from hop to hop and drop a context's extension elements.
   */
  public static Element write(
      Element parent,
      Dialect dialect,
      Signed<Activation> activation,
      String registrationService,
      long wall) {
    Element service =
        begin(
            parent, dialect, identifier(activation.tx()), activation.statement().expires() - wall);
    Endpoint.write(service, registrationService, "");
    Endpoint.addParameter(service, ACTIVATION, RecordXml.encode(activation));
    return (Element) service.getParentNode();
  }

  /** The same, as members write it to each other. */
  public static Element write(
      Element parent, Signed<Activation> activation, String registrationService, long wall) {
    return write(parent, Dialect.V2006, activation, registrationService, wall);
  }

  /** The context's Activation, not yet checked; null if it is not a group's context. */
  public static @Nullable Signed<Activation> activation(Element context) throws SoapFault {
    if (Xml.children(context).isEmpty()) {
      throw StockXml.invalid(
          "the CoordinationContext is empty; a WildFly service can pass a context on only behind JaxWSSubordinateHeaderContextProcessor");
    }
    Element element =
        Endpoint.parameter(StockXml.required(context, "RegistrationService"), ACTIVATION);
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

  /** Adds the invitation as a reference parameter, which stock stacks pass on. */
  public static Element invite(Element context, @Nullable Invitation invitation) {
    if (invitation != null) {
      Element parameters =
          (Element)
              context
                  .getElementsByTagNameNS(Names.BFTDC, ACTIVATION.getLocalPart())
                  .item(0)
                  .getParentNode();
      Xml.add(parameters, INVITATION, invitation.secret().toString());
    }
    return context;
  }

  /** The context's invitation, not yet checked. */
  public static @Nullable Invitation invitation(Element context) throws SoapFault {
    org.w3c.dom.Node found =
        context.getElementsByTagNameNS(Names.BFTDC, INVITATION.getLocalPart()).item(0);
    return invitation(found == null ? null : found.getTextContent());
  }

  /** Parses an invitation. The fault leaves out the text, which may be a secret. */
  public static @Nullable Invitation invitation(@Nullable String text) throws SoapFault {
    try {
      return text == null ? null : new Invitation(Digest.parse(text.replaceAll("\\s", "")));
    } catch (IllegalArgumentException e) {
      throw SoapFault.sender("malformed context: an Invitation is 64 hexadecimal digits");
    }
  }
}
