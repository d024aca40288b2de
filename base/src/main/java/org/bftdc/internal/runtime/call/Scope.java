package org.bftdc.internal.runtime.call;

import java.time.Clock;
import java.time.Duration;
import org.bftdc.internal.protocol.participant.JoinRule;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.NodeContext;
import org.jspecify.annotations.Nullable;

/**
 * The transaction that some work belongs to.
 *
 * @param activation the group's, or under a stock coordinator that of a private group of one
 * @param invitation there exactly when the Activation holds a key
 * @param superior null in the group's own transactions
 * @param gate open, except at the node that began the transaction
 */
public record Scope(
    Signed<Activation> activation,
    @Nullable Invitation invitation,
    @Nullable Superior superior,
    Gate gate) {
  /** A stock coordinator. Only the codec that has read its context can pass that on. */
  public interface Superior {}

  public Scope {
    if ((activation.statement().key() == null) != (invitation == null)) {
      throw new IllegalArgumentException("an invitation goes with an Activation that holds a key");
    }
  }

  public Scope(Signed<Activation> activation, @Nullable Superior superior) {
    this(activation, null, superior, Gate.OPEN);
  }

  /** A transaction that has no key. */
  public Scope(Signed<Activation> activation) {
    this(activation, null);
  }

  /** One that has just been begun here, with that key pair or with none. */
  public static Scope begun(
      Signed<Activation> activation, Invitation.@Nullable Pair pair, Gate gate) {
    return new Scope(activation, pair == null ? null : pair.invitation(), null, gate);
  }

  /**
   * Checks what a call or a Register has brought, before any work. The invitation is the message's
   * own, and never one that was kept for the transaction.
   *
   * @param party the node's own signer, or the one as which it speaks for stock peers
   */
  public static Scope join(
      NodeContext node,
      RecordSigner party,
      Signed<Activation> activation,
      @Nullable Invitation invitation)
      throws CallException {
    try {
      JoinRule.check(party, activation, invitation, node.config().tuning(), node.clock().millis());
      // A clock that is set back, or a raised max-expiry, would let its keys in again.
      Refusal.unless(
          !node.drained().test(activation.group()),
          Reason.NOT_IN_FORCE,
          "its replica set has been drained; if wrong clocks did that early, end it now with 'bftdc group --retire-set'");
    } catch (Refusal e) {
      throw e.reason() == Reason.TOO_OLD
          ? new CallException(CallException.Kind.ENDED, e.detail())
          : new CallException(
              CallException.Kind.BAD_CONTEXT, "the context is refused: " + e.detail());
    }
    return new Scope(activation, invitation, null, Gate.OPEN);
  }

  /** What is left of the transaction's life. */
  public Duration remaining(Clock clock) {
    return Duration.ofMillis(Math.max(0, activation.statement().expires() - clock.millis()));
  }
}
