package org.bftdc.internal.rest;

import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallResult;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.config.PeerUrls;
import org.jspecify.annotations.Nullable;

/**
 * A call or a probe at the caller's end: the headers that it must carry, and the check of its
 * reply.
 */
final class RestOutbound {
  private final NodeContext node;
  private final PeerUrls.Peer peer;
  private final Map<String, String> headers = new LinkedHashMap<>();
  private final HttpMessage message;

  /** Without a scope it is a probe. */
  RestOutbound(
      NodeContext node, PeerUrls.Peer peer, RestCaller.Request request, @Nullable Scope scope)
      throws CallException {
    if (scope != null && scope.superior() != null) {
      throw CallException.failed("a stock coordinator's transaction can only be passed on by SOAP");
    }
    this.node = node;
    this.peer = peer;
    URI sent = URI.create(request.target().toASCIIString());
    message =
        name ->
            switch (name) {
              case "@method" -> request.method();
              case "@path" -> sent.getRawPath().isEmpty() ? "/" : sent.getRawPath();
              case "@query" -> "?" + Objects.toString(sent.getRawQuery(), "");
              case RestHeaders.CONTENT_TYPE -> request.contentType();
              default -> headers.get(name);
            };
    headers.put(RestHeaders.TO, peer.name());
    headers.put(RestHeaders.CALL, UUID.randomUUID().toString());
    if (scope != null) {
      headers.put(RestHeaders.CONTEXT, RestHeaders.context(scope.activation()));
      Invitation invitation = scope.invitation();
      if (invitation != null) {
        headers.put(RestHeaders.INVITATION, invitation.secret().toString());
      }
    }
    headers.put(MessageSignatures.CONTENT_DIGEST, MessageSignatures.digest(request.body()));
    // A client that unzips a reply by itself would hide the bytes that were signed.
    headers.put("accept-encoding", "identity");
    headers.putAll(
        MessageSignatures.sign(
            message,
            null,
            MessageSignatures.components(RestHeaders.signedInRequest(message), List.of()),
            node));
  }

  Map<String, String> headers() {
    return headers;
  }

  /** Checks that the member has signed this answer to this request, and returns what it says. */
  CallResult receive(RestCaller.Reply answer) throws CallException {
    String member = peer.name();
    int status = answer.status();
    HttpMessage reply =
        name -> name.equals("@status") ? Integer.toString(status) : answer.get(name);
    if (reply.get(RestHeaders.RESULT) == null) {
      String refused = reply.get(RestHeaders.REFUSED);
      if (refused != null && refused.startsWith(RestInbound.MEANT_FOR)) {
        throw CallException.failed(
            "correct bftdc.peers." + member + ", for " + peer.url() + " answers: " + refused);
      }
      throw CallException.failed(
          refused != null
              ? member + " refused it: " + refused
              : "the reply ("
                  + status
                  + ") does not show that "
                  + member
                  + " takes part in transactions; does the service at this URL have the bftdc starter?");
    }
    CallResult result;
    try {
      Digest signer =
          MessageSignatures.verify(
                  reply,
                  message,
                  RestHeaders.signedInReply(reply, message),
                  node.recordSigner().crypto())
              .signer();
      String name = node.recordSigner().group().nameOf(signer);
      if (!name.equals(member)) {
        throw CallException.refused("it is signed by " + name + ", and not by " + member);
      }
      MessageSignatures.checkDigest(reply, answer.bytes());
      result = RestHeaders.read(reply);
    } catch (CallException e) {
      throw CallException.failed("the reply is refused: " + e.reason());
    }
    return result.succeeded()
        ? result
        : CallResult.failure(result.downstream(), member + " gave it up: " + result.aborted());
  }
}
