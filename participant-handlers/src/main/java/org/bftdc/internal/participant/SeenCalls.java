package org.bftdc.internal.participant;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HashSet;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** The signed calls of transactions that have not expired, so that a replayed one does no work. */
public final class SeenCalls {
  private final Set<Digest> seen = new HashSet<>();
  private final Timers<Digest> expiries = new Timers<>();

  /** Checks a group context's Activation. */
  public static void check(Host host, Signed<Activation> activation) throws SoapFault {
    try {
      host.notary().check(activation.tx(), activation);
    } catch (Refusal e) {
      throw new SoapFault(
          Names.wscoor("InvalidParameters"), "the context is refused: " + e.detail());
    }
    long left = activation.statement().expires() - host.clock().millis();
    Tuning tuning = host.config().tuning();
    if (left <= 0) {
      throw new SoapFault(
          Names.wscoor("InvalidState"),
          "the transaction expired "
              + -left
              + " ms ago by the clock of "
              + host.name()
              + "; if that is clock skew, set the clocks right");
    }
    if (left > tuning.maxExpiry() + tuning.clockSkew()) {
      throw new SoapFault(
          Names.wscoor("InvalidParameters"),
          "the transaction expires later than max-expiry allows");
    }
  }

  /** Checks that a call is new. */
  public void admitOnce(
      Host host, Envelope request, @Nullable Digest signer, Signed<Activation> activation)
      throws SoapFault {
    if (signer != null) {
      remember(
          Digest.of((signer + request.required(Envelope.MESSAGE_ID)).getBytes(UTF_8)),
          host.clock().millis(),
          activation.statement().expires());
    }
  }

  private synchronized void remember(Digest call, long now, long expires) throws SoapFault {
    expiries.due(now).forEach(seen::remove);
    if (!seen.add(call)) {
      throw SoapFault.sender("the message is a replay: its MessageID has been seen before");
    }
    expiries.set(call, expires);
  }
}
