package org.bftdc.internal.node.serve;

import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Decides who a request is from. */
public final class RequestAuthenticator {
  private final EnvelopeSecurity security;
  private final List<CallerCheck> unsigned;

  public RequestAuthenticator(EnvelopeSecurity security, CallerCheck... unsigned) {
    this.security = security;
    this.unsigned = List.of(unsigned);
  }

  /** An authenticator that also lets these callers in without a signature. */
  public RequestAuthenticator and(CallerCheck more) {
    return new RequestAuthenticator(
        security, Stream.concat(unsigned.stream(), Stream.of(more)).toArray(CallerCheck[]::new));
  }

  /** The member who signed the request; null if it is unsigned and its caller need not sign. */
  public @Nullable Digest identify(Exchange exchange) throws SoapFault {
    return identify(exchange.envelope(), exchange.request());
  }

  /** Without a servlet's request, nothing is known of the connection, so the caller must sign. */
  public @Nullable Digest identify(Envelope envelope, @Nullable HttpServletRequest request)
      throws SoapFault {
    return !EnvelopeSecurity.signed(envelope) && request != null && trusts(request)
        ? null
        : security.verify(envelope);
  }

  public boolean trusts(HttpServletRequest request) {
    return unsigned.stream().anyMatch(check -> check.passes(request));
  }
}
