package org.bftdc.internal.rest;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallResult;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.InboundCall;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.keys.MessageAge;
import org.jspecify.annotations.Nullable;

/** An {@link InboundCall} that came as an HTTP request: checks it, and signs its reply. */
public final class RestInbound implements AutoCloseable {
  static final String MEANT_FOR = "it is meant for ";

  /** What must go out, beside the reply's status and type. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record SignedReply(Map<String, String> headers, byte[] body) {}

  private final CallReceiver receiver;
  private final HttpMessage request;
  private final InboundCall<Call> call;

  private RestInbound(CallReceiver receiver, HttpMessage request, InboundCall<Call> call) {
    this.receiver = receiver;
    this.request = request;
    this.call = call;
  }

  /** Whether a request claims to be a call or a probe. Any other is none of bftdc's business. */
  public static boolean isCall(HttpMessage request) {
    return Stream.of(RestHeaders.TO, RestHeaders.CALL, RestHeaders.CONTEXT)
        .anyMatch(name -> request.get(name) != null);
  }

  /**
   * Checks all that can be checked without reading the body, and begins a call that must be closed.
   *
   * @param receiver null if the node is no participant
   */
  public static RestInbound open(
      NodeContext node, @Nullable CallReceiver receiver, HttpMessage request) throws CallException {
    List<String> signed = RestHeaders.signedInRequest(request);
    MessageSignatures.Verified verified =
        MessageSignatures.verify(
            request,
            null,
            MessageSignatures.components(signed, List.of()),
            node.recordSigner().crypto());
    Duration skew = Duration.ofMillis(node.config().tuning().clockSkew());
    Optional<String> stale = MessageAge.problem(verified.created(), node.clock().instant(), skew);
    if (stale.isPresent()) {
      throw CallException.refused(stale.get());
    }
    // A copy, since an error page sees the request under another path.
    Map<String, @Nullable String> kept = new HashMap<>();
    signed.forEach(name -> kept.put(name, request.get(name)));
    String to = String.valueOf(kept.get(RestHeaders.TO));
    if (!to.equals(node.name())) {
      throw CallException.refused(MEANT_FOR + to + ", and this is " + node.name());
    }
    if (receiver == null) {
      throw CallException.refused(node.name() + " lacks the role participant in the group file");
    }
    return new RestInbound(receiver, kept::get, receiver.admission().open(verified.signer()));
  }

  /** Whether it only asks if this member takes part. The answer is a signed 204. */
  public boolean isProbe() {
    return request.get(RestHeaders.CONTEXT) == null && "OPTIONS".equals(request.get("@method"));
  }

  /** Reads the body, within its member's quota of calls; empty if it is too large. */
  public Optional<byte[]> read(InputStream body) throws CallException, IOException {
    call.count();
    int maxBytes = receiver.node().config().maxMessageBytes();
    return Optional.of(body.readNBytes(maxBytes + 1)).filter(bytes -> bytes.length <= maxBytes);
  }

  /** Checks the body and the context, and begins the call's work. */
  public Call join(byte[] body) throws CallException {
    MessageSignatures.checkDigest(request, body);
    Scope scope =
        Scope.join(
            receiver.node(),
            receiver.node().recordSigner(),
            RestHeaders.activation(Objects.toString(request.get(RestHeaders.CONTEXT), "")),
            RestHeaders.invitation(request.get(RestHeaders.INVITATION)));
    return call.join(scope, request.get(RestHeaders.CALL), receiver::begin);
  }

  /**
   * Ends the call's work. An answer such as 404 leaves the transaction free to go on, unless the
   * call has written.
   *
   * @throws CallException if the service's own reply may not go out
   */
  public CallResult finish(int status) throws CallException {
    Call work = call.work().orElseThrow();
    if (status / 100 == 3 && status != HttpURLConnection.HTTP_NOT_MODIFIED) {
      throw CallException.failed("a call in a transaction cannot be redirected");
    } else if (status >= 500 || work.rollbackCause().isPresent()) {
      return fail("the service answered " + status);
    }
    Downstream downstream = call.succeed().orElseThrow();
    return work.rollbackCause().isPresent() || (status >= 400 && work.wrote())
        ? fail("the service answered " + status + " after it had done work")
        : CallResult.success(downstream);
  }

  /** Aborts the transaction. The result gives the first reason that the call has met. */
  public CallResult fail(String why) {
    Call work = call.work().orElseThrow();
    String first = work.rollbackCause().orElse(why);
    work.abort(first);
    return CallResult.failure(call.fail().orElseThrow(), first);
  }

  /** Signs a reply. That may come after {@link #close}, as an error page does. */
  public SignedReply sign(
      int status, @Nullable String contentType, byte[] content, CallResult result)
      throws IOException {
    boolean head = "HEAD".equals(request.get("@method"));
    byte[] body = head || status == 204 || status == 205 || status == 304 ? new byte[0] : content;
    Map<String, String> headers = new HashMap<>(RestHeaders.write(result));
    headers.put(MessageSignatures.CONTENT_DIGEST, MessageSignatures.digest(body));
    HttpMessage reply =
        name ->
            switch (name) {
              case "@status" -> Integer.toString(status);
              case RestHeaders.CONTENT_TYPE -> contentType;
              default -> headers.get(name);
            };
    try {
      headers.putAll(
          MessageSignatures.sign(
              reply, request, RestHeaders.signedInReply(reply, request), receiver.node()));
    } catch (CallException e) {
      throw new IOException("the reply cannot be signed: " + e.reason(), e);
    }
    if (!head) {
      headers.put("content-length", Integer.toString(body.length));
    }
    return new SignedReply(headers, body);
  }

  /** The whole reply has been sent. */
  public void replied() {
    call.replied();
  }

  @Override
  public void close() {
    call.close();
  }
}
