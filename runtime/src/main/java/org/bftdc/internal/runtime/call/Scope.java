package org.bftdc.internal.runtime.call;

import java.time.Clock;
import java.time.Duration;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.wsdl.Endpoint;
import org.jspecify.annotations.Nullable;

/**
 * The transaction that some work belongs to.
 *
 * @param activation the group's, or under a stock coordinator that of a private group of one
 * @param superior null in the group's own transactions
 */
public record Scope(Signed<Activation> activation, @Nullable Superior superior) {
  /** A stock coordinator's Registration service, and its context as it came. */
  public record Superior(Endpoint registration, String context) {}

  public Scope(Signed<Activation> activation) {
    this(activation, null);
  }

  /** What is left of the transaction's life. */
  public Duration remaining(Clock clock) {
    return Duration.ofMillis(Math.max(0, activation.statement().expires() - clock.millis()));
  }
}
