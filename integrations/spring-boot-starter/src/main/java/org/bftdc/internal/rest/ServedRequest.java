package org.bftdc.internal.rest;

import static java.util.Objects.requireNonNull;

import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.rest.MessageSignatures.Message;
import org.bftdc.internal.runtime.call.Callers;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** A request at the service's end: who has signed it, and the signing of its reply. */
final class ServedRequest {
  static final String MEANT_FOR = "it is meant for ";

  private final Host host;
  private final Message message;
  private final Digest signer;

  /** Checks all that can be checked without reading the body. */
  ServedRequest(Host host, HttpServletRequest request) throws SoapFault {
    this.host = host;
    Message live =
        name ->
            switch (name) {
              case "@method" -> request.getMethod();
              case "@path" -> pathAsSent(request);
              case "@query" -> "?" + Objects.toString(request.getQueryString(), "");
              default ->
                  request.getHeader(name) == null
                      ? null
                      : String.join(", ", Collections.list(request.getHeaders(name)));
            };
    List<String> signed = RestHeaders.signedInRequest(live);
    MessageSignatures.Verified verified =
        MessageSignatures.verify(
            live, null, MessageSignatures.components(signed, List.of()), host.crypto());
    // An error page sees the request under another path.
    Map<String, @Nullable String> kept = new HashMap<>();
    signed.forEach(name -> kept.put(name, live.get(name)));
    message = kept::get;
    signer = verified.signer();
    host.security().checkAge(verified.created());
    Callers.checkRole(host.context(), signer);
    String to = String.valueOf(message.get(RestHeaders.TO));
    if (!to.equals(host.name())) {
      throw SoapFault.sender(MEANT_FOR + to + ", and this is " + host.name());
    }
  }

  /**
   * Spring's ForwardedHeaderFilter puts the unsigned X-Forwarded-Prefix before the path, and routes
   * by the rest. A signature for /a/b would then pass for a request that reaches /b.
   */
  private static String pathAsSent(HttpServletRequest request) {
    return request instanceof ServletRequestWrapper wrapper
            && wrapper.getRequest() instanceof HttpServletRequest inner
        ? pathAsSent(inner)
        : request.getRequestURI();
  }

  Digest signer() {
    return signer;
  }

  boolean isProbe() {
    return message.get(RestHeaders.CONTEXT) == null && "OPTIONS".equals(message.get("@method"));
  }

  /** Checks the body and the context, and begins the call's work. */
  Call join(CallReceiver receiver, byte[] body) throws SoapFault {
    MessageSignatures.checkDigest(message, body);
    Scope scope =
        Scope.join(
            host.context(),
            host.recordSigner(),
            RestHeaders.activation(Objects.toString(message.get(RestHeaders.CONTEXT), "")),
            ContextXml.invitation(message.get(RestHeaders.INVITATION)));
    return receiver.join(scope, signer, requireNonNull(message.get(RestHeaders.CALL)));
  }

  void reply(HttpServletResponse response, byte[] content, RestHeaders.Result result)
      throws IOException {
    int status = response.getStatus();
    boolean head = "HEAD".equals(message.get("@method"));
    byte[] body = head || status == 204 || status == 205 || status == 304 ? new byte[0] : content;
    Map<String, String> headers = new HashMap<>(RestHeaders.write(result));
    headers.put(MessageSignatures.CONTENT_DIGEST, MessageSignatures.digest(body));
    Message reply =
        name ->
            switch (name) {
              case "@status" -> Integer.toString(status);
              case RestHeaders.CONTENT_TYPE -> response.getContentType();
              default -> headers.get(name);
            };
    try {
      headers.putAll(
          MessageSignatures.sign(
              reply,
              message,
              RestHeaders.signedInReply(reply, message),
              host.crypto(),
              host.recordSigner().self(),
              host.clock().instant()));
    } catch (SoapFault e) {
      throw new IOException("the reply cannot be signed: " + e.reason(), e);
    }
    headers.forEach(response::setHeader);
    if (!head) {
      response.setContentLength(body.length);
    }
    if (body.length > 0) {
      response.getOutputStream().write(body);
    }
    response.flushBuffer();
  }
}
