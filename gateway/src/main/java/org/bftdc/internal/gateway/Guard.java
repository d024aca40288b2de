package org.bftdc.internal.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * Keeps callers away from the stock server's own WS-AT endpoints, which obey any one message. Paths
 * that servers might read in different ways are refused, not repaired.
 */
final class Guard {
  /** Where WildFly, Liberty, WebSphere, Metro, WebLogic and MSDTC keep theirs. */
  private static final Pattern ENDPOINTS =
      Pattern.compile(
          "(?i)/(ws-[ct]1\\d[^/]*|wsatservice|_ibmsysapp|__wstx-services|wls-wsat)[ .]*(/|$)");

  private static final Pattern AMBIGUOUS = Pattern.compile("//|/\\.|[;%\\\\?#\\p{Cntrl}]");

  private static final Pattern PROTOCOLS =
      Pattern.compile(
          "(?i)docs\\.oasis-open\\.org/ws-tx/|schemas\\.xmlsoap\\.org/ws/[\\d/]+(wsat|wscoor|wsba)|schemas\\.arjuna\\.com/");

  private Guard() {}

  /** Checks a path as it came, before any decoding. */
  static void checkPath(String raw) throws SoapFault {
    String path;
    try {
      path = URLDecoder.decode(raw.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw SoapFault.sender("the path is malformed");
    }
    if (!path.startsWith("/")
        || AMBIGUOUS.matcher(path).find()
        || raw.toLowerCase(Locale.ROOT).contains("%2f")) {
      throw SoapFault.sender(
          "the proxy takes no path with a doubled or encoded slash, a dot segment, a parameter or double encoding");
    }
    if (ENDPOINTS.matcher(path).find()) {
      throw forbidden();
    }
  }

  /** Checks the actions in the headers of a request, or of its envelope's MIME part. */
  static void checkHeaders(Headers headers) throws SoapFault {
    for (String name : List.of("SOAPAction", "Content-Type")) {
      List<String> values = headers.all(name);
      if (values.size() > 1) {
        throw SoapFault.sender("the header " + name + " is there twice");
      }
      for (String value : values) {
        checkAction(value.replace("\\", ""));
      }
    }
  }

  private static void checkAction(@Nullable String text) throws SoapFault {
    if (text != null && PROTOCOLS.matcher(text).find()) {
      throw forbidden();
    }
  }

  /** Checks a message's headers and the first element of its body, at whatever path. */
  static void checkMessage(Envelope envelope) throws SoapFault {
    for (Element header : envelope.headers()) {
      if (!ContextXml.isContext(header)) {
        checkAction(header.getNamespaceURI());
      }
      String name = header.getLocalName();
      if (name.equals("Action")) {
        checkAction(Xml.text(header));
      } else if (name.equals("ReplyTo") || name.equals("FaultTo")) {
        checkBackChannel(header);
      }
    }
    for (Element payload : Xml.children(envelope.body())) {
      checkAction(payload.getNamespaceURI());
    }
  }

  /** A real address would have the server send what the caller likes, to itself too. */
  private static void checkBackChannel(Element reference) throws SoapFault {
    for (Element child : Xml.children(reference)) {
      if (child.getLocalName().equals("Address") && !Dialect.isPlaceholder(Xml.text(child))) {
        throw new SoapFault(
            Names.wsa("OnlyAnonymousAddressSupported"),
            "a call through the proxy is answered on its HTTP response, not at a "
                + reference.getLocalName());
      }
    }
  }

  private static SoapFault forbidden() {
    return SoapFault.sender("the proxy does not expose the server's own WS-AT endpoints");
  }
}
