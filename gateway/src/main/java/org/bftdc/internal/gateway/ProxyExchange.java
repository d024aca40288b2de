package org.bftdc.internal.gateway;

import static java.util.Objects.requireNonNull;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.node.serve.HeapBudget;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.call.InboundCall;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.soap.ContextFlow;
import org.bftdc.internal.runtime.soap.Destinations;
import org.bftdc.internal.runtime.soap.SoapInbound;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** Passes one request to the stock server, with a context that points to this gateway. */
final class ProxyExchange {
  /** How long a call may take that has no transaction to bound it, and how long in silence. */
  private static final long TIMEOUT = Duration.ofHours(24).toMillis();

  private static final long SILENCE = Duration.ofMinutes(5).toMillis();

  private final Proxy proxy;
  private final String url;
  private final String advertised;
  private final HttpServletRequest request;
  private final HttpServletResponse response;

  /** Only what the server will see, so that the proxy judges the same message. */
  private final Headers headers;

  private final String path;
  private final String target;

  /** The caller's, as far as it is known. */
  private Dialect dialect = Dialect.V2006;

  /** The server's failure, as opposed to the caller's. */
  private static final class BadGateway extends Exception {
    private static final long serialVersionUID = 1L;

    BadGateway(Exception cause) {
      super("the call to the server behind the gateway failed: " + Errors.cause(cause), cause);
    }
  }

  /**
   * Both addresses stand for the server's base URL: {@code url} in signed calls, and {@code
   * advertised} in replies.
   */
  ProxyExchange(
      Proxy proxy,
      String url,
      String advertised,
      HttpServletRequest request,
      HttpServletResponse response) {
    this.proxy = proxy;
    this.url = url;
    this.advertised = advertised;
    this.request = request;
    this.response = response;
    headers =
        Headers.of(request)
            .endToEnd()
            .plus("Via", request.getProtocol().replace("HTTP/", "") + " bftdc");
    String prefix = URI.create(url).getRawPath();
    String raw = request.getRequestURI();
    String below = raw.startsWith(prefix) ? raw.substring(prefix.length()) : "?";
    path = below.isEmpty() ? "/" : below;
    target = request.getQueryString() == null ? path : path + "?" + request.getQueryString();
  }

  void serve() throws IOException {
    try {
      Guard.checkPath(path);
      Guard.checkHeaders(headers);
    } catch (SoapFault e) {
      refuse(HttpServletResponse.SC_FORBIDDEN, e);
      return;
    }
    try {
      if (proxy.health().draining()) {
        refuse(
            HttpServletResponse.SC_SERVICE_UNAVAILABLE,
            SoapFault.receiver("this node is closing; try again later"));
      } else if (request.getMethod().equals("POST")) {
        post();
      } else if (request.getMethod().equals("GET") && proxy.authenticator().trusts(request)) {
        get();
      } else {
        refuse(
            HttpServletResponse.SC_METHOD_NOT_ALLOWED,
            SoapFault.sender(
                "the proxy takes POST, and GET from unsigned-peers and proxy-callers"));
      }
    } catch (SoapFault e) {
      refuse(e.httpStatus(version()), e);
    } catch (RefusedException e) {
      refuse(e.status(version()), e.fault());

    } catch (BadGateway e) {
      if (response.isCommitted()) {
        // Breaks the connection, so that the caller cannot take half a reply for the whole.
        throw new IOException(e.getMessage(), e);
      }
      response.reset();
      refuse(HttpServletResponse.SC_BAD_GATEWAY, SoapFault.receiver(Text.line(e.getMessage())));
    }
  }

  private void get() throws BadGateway {
    String escaped = advertised.replace("&", "&amp;").replace("'", "&apos;");
    exchange(
        new Upstream.Forward(
            "GET", target, ContentCoding.askForReadable(headers), null, TIMEOUT, SILENCE),
        new DescriptionReply(
            response,
            proxy.coding(),
            address -> proxy.addresses().toProxy(address, escaped, path)));
  }

  private void post() throws IOException, SoapFault, BadGateway {
    try (HeapBudget.Share heap = proxy.heap().open();
        CallBody body =
            new CallBody(
                request.getInputStream(),
                headers,
                request.getContentLengthLong(),
                proxy.coding(),
                proxy.maxMessageBytes(),
                heap)) {
      Digest signer = identify(body);
      body.admit();
      try {
        call(body, signer, heap);
      } catch (BadGateway e) {
        body.checkStreamed();
        throw e;
      }
    }
  }

  /** The member who signed the call; null if its caller need not sign, and has not. */
  private @Nullable Digest identify(CallBody body) throws IOException, SoapFault {
    Envelope envelope = body.start();
    // A Security header from an unsigned peer is the server's own business, unless it signs.
    if (EnvelopeSecurity.signed(envelope)) {
      envelope = body.whole();
    } else if (proxy.authenticator().trusts(request)) {
      return null;
    }
    Digest signer = proxy.security().verify(envelope);
    for (String action :
        new String[] {headers.only("SOAPAction"), MediaType.of(headers).get("action")}) {
      Destinations.checkAtNode(
          envelope, url + target, action == null ? null : action.strip().replace("\"", ""));
    }
    return signer;
  }

  private void call(CallBody body, @Nullable Digest signer, HeapBudget.Share heap)
      throws IOException, SoapFault, BadGateway {
    Envelope envelope = body.start();
    Element context = ContextXml.find(envelope);
    dialect = context == null ? Dialect.of(envelope) : Dialect.of(context);
    Guard.checkMessage(envelope);
    SoapInbound<ProxiedCall> soap = proxy.calls().open(envelope, signer);
    try (InboundCall<ProxiedCall> call = soap.call()) {
      soap.join(ContextFlow.OPTIONAL);
      ProxiedCall work = call.work().orElse(null);
      Map<Element, String> replacements = new HashMap<>();
      if (soap.signed()) {
        replacements.put(requireNonNull(envelope.find(Envelope.SECURITY)), "");
      }
      if (work != null) {
        replacements.put(requireNonNull(context), ownContext(work, envelope.version()));
      }
      body.replace(replacements);
      Upstream.Reader reader;
      if (soap.signed()) {
        reader = new SignedReply(proxy, heap, soap, response);
      } else if (work != null) {
        reader = new PassedReply(response, call, proxy.coding(), proxy.maxMessageBytes());
      } else {
        reader = reply -> reply.passTo(response);
      }
      Headers sent =
          soap.signed() || work != null
              ? ContentCoding.askForReadable(body.headers())
              : body.headers();
      long timeout =
          work == null ? TIMEOUT : work.scope().remaining(proxy.node().clock()).toMillis();
      exchange(
          new Upstream.Forward(
              "POST", target, sent, body, timeout, work == null ? SILENCE : timeout),
          reply -> {
            call.work().ifPresent(ProxiedCall::answered);
            reader.read(reply);
          });
    }
  }

  /**
   * With mustUnderstand, a service that would ignore the transaction does not run at all. Nor does
   * one of another dialect.
   */
  private String ownContext(ProxiedCall call, Soap version) throws SoapFault {
    Dialect servers = proxy.node().config().stock().proxy().dialectAt(path).orElse(dialect);
    Envelope scratch = Envelope.empty(version);
    Element context = proxy.wsatCoordinator().writeContext(scratch.header(), servers, call);
    scratch.setMustUnderstand(context);
    return StockXml.serialize(context);
  }

  private void exchange(Upstream.Forward forward, Upstream.Reader reader) throws BadGateway {
    UnaryOperator<String> toProxy = address -> proxy.addresses().toProxy(address, advertised, null);
    try {
      proxy
          .upstream()
          .exchange(
              forward,
              reply -> {
                Headers changed =
                    reply.headers().map("Location", toProxy).map("Content-Location", toProxy);
                reader.read(
                    new Upstream.Reply(reply.status(), changed, reply.length(), reply.body()));
              });
    } catch (IOException | SoapFault e) {
      throw new BadGateway(e);
    }
  }

  /** A multipart Content-Type names the envelope's in a parameter. */
  private Soap version() {
    String type = Objects.toString(request.getContentType(), "");
    return Soap.ofContentType(type)
        .orElse(type.matches("(?is).*application/soap\\+xml.*") ? Soap.V12 : Soap.V11);
  }

  private void refuse(int status, SoapFault fault) throws IOException {
    Envelope envelope = Envelope.empty(version());
    dialect.translate(fault).writeTo(envelope);
    Exchange.write(response, status, envelope);
  }
}
