package org.bftdc.internal.coordinator.gateway;

import static java.util.Objects.requireNonNull;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.Callers;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.call.SeenCalls;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsat.coordinator.WsatCoordinator;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Text;
import org.w3c.dom.Element;

/** Passes calls to the stock server, with a context that points to this gateway. */
final class ProxyServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;
  private static final Duration MAX_HEAD_TIME = Duration.ofSeconds(10);

  /** How long a call may take that has no transaction to bound it, and how long in silence. */
  private static final long PATIENCE = Duration.ofHours(24).toMillis();

  private static final long SILENCE = Duration.ofMinutes(5).toMillis();

  private final transient NodeContext node;
  private final transient EnvelopeSecurity security;
  private final transient RequestAuthenticator authenticator;
  private final transient WsatCoordinator wsatCoordinator;
  private final transient Upstream upstream;
  private final transient SeenCalls seen;
  private final String url;

  /** The server's failure, as opposed to the caller's. */
  private static final class BadGateway extends Exception {
    private static final long serialVersionUID = 1L;

    BadGateway(Exception cause) {
      super("the call to the server behind the gateway failed: " + Text.cause(cause), cause);
    }
  }

  /** {@code url} is the address that stands for the server's base URL. */
  ProxyServlet(
      NodeContext node,
      EnvelopeSecurity security,
      RequestAuthenticator authenticator,
      WsatCoordinator wsatCoordinator,
      Upstream upstream,
      SeenCalls seen,
      String url) {
    this.node = node;
    this.security = security;
    this.authenticator = authenticator;
    this.wsatCoordinator = wsatCoordinator;
    this.upstream = upstream;
    this.seen = seen;
    this.url = url;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Soap version = Soap.ofContentType(request.getContentType()).orElse(Soap.V11);
    String target;
    try {
      target = target(request);
    } catch (SoapFault e) {
      refuse(response, HttpServletResponse.SC_FORBIDDEN, version, e);
      return;
    }
    try {
      if (request.getMethod().equals("GET") && authenticator.trusts(request)) {
        exchange(
            new Upstream.Forward("GET", target, headers(request), null, 0, PATIENCE, SILENCE),
            new PassedReply(response, null, 0));
      } else if (!request.getMethod().equals("POST")) {
        SoapFault fault =
            SoapFault.sender("the proxy takes POST, and GET from unsigned-peers and proxy-callers");
        refuse(response, HttpServletResponse.SC_METHOD_NOT_ALLOWED, version, fault);
      } else if (Soap.ofContentType(request.getContentType()).isEmpty()
          || request.getHeader("Content-Encoding") != null) {
        SoapFault fault =
            SoapFault.sender(
                "the proxy takes text/xml or application/soap+xml, with no Content-Encoding or attachments");
        refuse(response, HttpServletResponse.SC_UNSUPPORTED_MEDIA_TYPE, version, fault);
      } else {
        call(target, request, response);
      }
    } catch (SoapFault e) {
      refuse(response, e.httpStatus(version), version, e);
    } catch (BadGateway e) {
      if (response.isCommitted()) {
        // Breaks the connection, so that the caller cannot take half a reply for the whole.
        throw new IOException(e.getMessage(), e);
      }
      response.reset();
      refuse(
          response,
          HttpServletResponse.SC_BAD_GATEWAY,
          version,
          SoapFault.receiver(Text.line(e.getMessage())));
    }
  }

  private String target(HttpServletRequest request) throws SoapFault {
    String prefix = URI.create(url).getRawPath();
    String raw = request.getRequestURI();
    String path = raw.startsWith(prefix) ? raw.substring(prefix.length()) : "?";
    path = path.isEmpty() ? "/" : path;
    Guard.checkPath(path);
    for (String name : List.of("SOAPAction", "Content-Type")) {
      List<String> values = Collections.list(request.getHeaders(name));
      if (values.size() > 1) {
        throw SoapFault.sender("the header " + name + " is there twice");
      }
      Guard.checkAction(request.getHeader(name));
    }
    return request.getQueryString() == null ? path : path + "?" + request.getQueryString();
  }

  private void call(String target, HttpServletRequest request, HttpServletResponse response)
      throws IOException, SoapFault, BadGateway {
    int max = node.config().maxMessageBytes();
    InputStream in = request.getInputStream();
    byte[] start = readStart(in, max);
    String charset = Bodies.charset(request.getContentType());
    Head head = new Head(start, charset);
    Envelope envelope = head.envelope();
    Guard.checkMessage(envelope);

    Map<Element, String> replacements = new HashMap<>();
    Digest signer = null;
    // A Security header from an unsigned peer is the server's own business, unless it signs.
    if (EnvelopeSecurity.signed(envelope) || !authenticator.trusts(request)) {
      if (start.length > max) {
        throw SoapFault.sender(
            "a signed message is limited to " + (max >> 10) + " KB (max-message-kb)");
      }
      signer = checkCaller(Envelope.parse(start, charset), target, request);
      replacements.put(requireNonNull(envelope.find(Envelope.SECURITY)), "");
    }
    Element context = envelope.find(ContextXml.CONTEXT);
    Scope scope = context == null ? null : wsatCoordinator.adopt(context);
    if (scope != null) {
      seen.admitOnce(node, envelope, signer, scope.activation());
    }
    try (ProxiedCall call = scope == null ? null : wsatCoordinator.beginCall(scope)) {
      long patience = PATIENCE;
      if (context != null && scope != null && call != null) {
        replacements.put(context, ownContext(scope, call, envelope.version()));
        patience = scope.remaining(node.clock()).toMillis();
      }
      byte[] changed = head.replace(replacements);
      long declared = start.length > max ? request.getContentLengthLong() : start.length;
      List<Map.Entry<String, String>> headers = headers(request);
      if (signer != null || call != null) {
        // The proxy has to read the reply.
        headers.removeIf(header -> header.getKey().equalsIgnoreCase("Accept-Encoding"));
      }
      Upstream.Reader reader =
          signer == null
              ? new PassedReply(response, call, max)
              : new SignedReply(node, security, wsatCoordinator, envelope, scope, call, response);
      exchange(
          new Upstream.Forward(
              "POST",
              target,
              headers,
              new SequenceInputStream(new ByteArrayInputStream(changed), in),
              declared < 0 ? -1 : declared - start.length + changed.length,
              patience,
              call == null ? SILENCE : patience),
          reply -> {
            if (call != null) {
              call.answered();
            }
            reader.read(reply);
          });
    }
  }

  /** The whole body, or more than {@code max} bytes of it. */
  private static byte[] readStart(InputStream in, int max) throws IOException, SoapFault {
    long deadline = System.nanoTime() + MAX_HEAD_TIME.toNanos();
    ByteArrayOutputStream start = new ByteArrayOutputStream();
    byte[] buffer = new byte[8192];
    for (int count; start.size() <= max && (count = in.read(buffer)) >= 0; ) {
      start.write(buffer, 0, count);
      if (System.nanoTime() - deadline > 0) {
        throw SoapFault.sender("the message arrived too slowly");
      }
    }
    return start.toByteArray();
  }

  private Digest checkCaller(Envelope whole, String target, HttpServletRequest request)
      throws SoapFault {
    Digest signer = security.verify(whole);
    String action = request.getHeader("SOAPAction");
    if (whole.version() == Soap.V12) {
      Matcher parameter =
          Pattern.compile("(?i);\\s*action\\s*=\\s*(\"[^\"]*\"|[^;]*)")
              .matcher(request.getContentType());
      action = parameter.find() ? parameter.group(1) : action;
    }
    Callers.check(
        node,
        whole,
        signer,
        url + target,
        action == null ? null : action.strip().replace("\"", ""));
    return signer;
  }

  /** With mustUnderstand, a service that would ignore the transaction does not run at all. */
  private String ownContext(Scope scope, ProxiedCall call, Soap version) throws SoapFault {
    Envelope scratch = Envelope.empty(version);
    Element context = wsatCoordinator.writeContext(scratch.header(), Dialect.V2006, scope, call);
    scratch.setMustUnderstand(context);
    return StockXml.freeze(context);
  }

  private void exchange(Upstream.Forward forward, Upstream.Reader reader) throws BadGateway {
    try {
      upstream.exchange(forward, reader);
    } catch (IOException | SoapFault e) {
      throw new BadGateway(e);
    }
  }

  private static List<Map.Entry<String, String>> headers(HttpServletRequest request) {
    List<Map.Entry<String, String>> headers = new ArrayList<>();
    for (String name : Collections.list(request.getHeaderNames())) {
      Collections.list(request.getHeaders(name))
          .forEach(value -> headers.add(Map.entry(name, value)));
    }
    return headers;
  }

  private static void refuse(
      HttpServletResponse response, int status, Soap version, SoapFault fault) throws IOException {
    Envelope envelope = Envelope.empty(version);
    fault.writeTo(envelope);
    Exchange.write(response, status, envelope);
  }
}
