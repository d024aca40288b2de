package org.bftdc.internal.runtime.serve;

import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Decides who a request is from, and whether it was meant for this node. */
public final class Gate {
  private final EnvelopeSecurity security;
  private final List<CallerCheck> unsigned;

  public Gate(EnvelopeSecurity security, CallerCheck... unsigned) {
    this.security = security;
    this.unsigned = List.of(unsigned);
  }

  /** A gate that also lets these callers in without a signature. */
  public Gate and(CallerCheck more) {
    return new Gate(
        security, Stream.concat(unsigned.stream(), Stream.of(more)).toArray(CallerCheck[]::new));
  }

  /** The member who signed the request; null if it is unsigned and its caller need not sign. */
  public @Nullable Digest identify(Exchange exchange) throws SoapFault {
    Envelope envelope = exchange.envelope();
    return !EnvelopeSecurity.signed(envelope) && trusts(exchange.request())
        ? null
        : security.verify(envelope);
  }

  public boolean trusts(HttpServletRequest request) {
    return unsigned.stream().anyMatch(check -> check.passes(request));
  }

  /** Keeps a signed message for one service from being replayed at another. */
  public static void checkDestination(Envelope envelope, String address) throws SoapFault {
    String to = envelope.required(Envelope.TO);
    if (!to.equals(address)) {
      throw new SoapFault(
          Names.wsa("DestinationUnreachable"),
          "the message is addressed to "
              + to
              + ", but by the setting url in the receiver's group file this service is "
              + address);
    }
  }
}
