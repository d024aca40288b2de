package org.bftdc.internal.rest;

import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.rest.MessageSignatures.Message;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** A request at the caller's end: the headers that it must carry, and the check of its reply. */
public final class SignedRequest {
  private final Host host;
  private final String member;
  private final Map<String, String> headers = new LinkedHashMap<>();
  private final Message message;

  private SignedRequest(
      Host host,
      String member,
      String method,
      URI target,
      @Nullable String contentType,
      byte[] body,
      @Nullable Scope scope)
      throws SoapFault {
    this.host = host;
    this.member = member;
    URI sent = URI.create(target.toASCIIString());
    message =
        name ->
            switch (name) {
              case "@method" -> method;
              case "@path" -> sent.getRawPath().isEmpty() ? "/" : sent.getRawPath();
              case "@query" -> "?" + Objects.toString(sent.getRawQuery(), "");
              case RestHeaders.CONTENT_TYPE -> contentType;
              default -> headers.get(name);
            };
    headers.put(RestHeaders.TO, member);
    headers.put(RestHeaders.CALL, UUID.randomUUID().toString());
    if (scope != null) {
      headers.put(RestHeaders.CONTEXT, RestHeaders.context(scope.activation()));
      Invitation invitation = scope.invitation();
      if (invitation != null) {
        headers.put(RestHeaders.INVITATION, invitation.secret().toString());
      }
    }
    headers.put(MessageSignatures.CONTENT_DIGEST, MessageSignatures.digest(body));
    // A client that unzips a reply by itself would hide the bytes that were signed.
    headers.put("accept-encoding", "identity");
    headers.putAll(
        MessageSignatures.sign(
            message,
            null,
            MessageSignatures.components(RestHeaders.signedInRequest(message), List.of()),
            host.crypto(),
            host.recordSigner().self(),
            host.clock().instant()));
  }

  /** An OPTIONS request that asks, with no effect, whether that member takes part at this URL. */
  public static SignedRequest probe(Host host, String member, URI target) throws SoapFault {
    return new SignedRequest(host, member, "OPTIONS", target, null, new byte[0], null);
  }

  /** A call in a transaction. */
  public static SignedRequest call(
      Host host,
      String member,
      Scope scope,
      String method,
      URI target,
      @Nullable String contentType,
      byte[] body)
      throws SoapFault {
    if (scope.superior() != null) {
      throw SoapFault.receiver("a stock coordinator's transaction can only be passed on by SOAP");
    }
    return new SignedRequest(host, member, method, target, contentType, body, scope);
  }

  public Map<String, String> headers() {
    return headers;
  }

  /**
   * Checks that the member has signed this answer to this request.
   *
   * @param peerUrl the base URL that is taken for the member's
   * @param replyHeaders gives a header by its name, or null
   * @param call takes in what the reply says; null for a probe
   */
  public void receive(
      String peerUrl,
      int status,
      Function<String, @Nullable String> replyHeaders,
      byte[] body,
      @Nullable OutboundCall call)
      throws SoapFault {
    Message reply =
        name -> name.equals("@status") ? Integer.toString(status) : replyHeaders.apply(name);
    if (reply.get(RestHeaders.RESULT) == null) {
      String refused = reply.get(RestHeaders.REFUSED);
      if (refused != null && refused.startsWith(ServedRequest.MEANT_FOR)) {
        throw SoapFault.receiver(
            "correct bftdc.peers." + member + ", for " + peerUrl + " answers: " + refused);
      }
      throw SoapFault.receiver(
          refused != null
              ? member + " refused it: " + refused
              : "the reply ("
                  + status
                  + ") does not show that "
                  + member
                  + " takes part in transactions; does the service at this URL have the bftdc starter?");
    }
    RestHeaders.Result result;
    try {
      Digest signer =
          MessageSignatures.verify(
                  reply, message, RestHeaders.signedInReply(reply, message), host.crypto())
              .signer();
      String name = host.recordSigner().group().nameOf(signer);
      if (!name.equals(member)) {
        throw SoapFault.sender("it is signed by " + name + ", and not by " + member);
      }
      MessageSignatures.checkDigest(reply, body);
      result = RestHeaders.read(reply);
    } catch (SoapFault e) {
      throw SoapFault.receiver("the reply is refused: " + e.reason());
    }
    if (call != null) {
      String aborted = result.aborted();
      call.answered(
          result.downstream(), aborted == null ? null : member + " gave it up: " + aborted);
    }
  }
}
