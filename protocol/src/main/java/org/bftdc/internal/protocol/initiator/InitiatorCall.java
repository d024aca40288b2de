package org.bftdc.internal.protocol.initiator;

import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.jspecify.annotations.Nullable;

/** What the initiator's machine tells the application. */
public sealed interface InitiatorCall extends Effect.Call {
  /** Answers {@link InitiatorEvent.Begin}. */
  record Begun(Signed<Activation> activation) implements InitiatorCall {}

  /**
   * Answers {@link InitiatorEvent.Begin} for a plain coordinator's own party, once its set is
   * retired.
   */
  record NoSetInForce(Digest nonce) implements InitiatorCall {}

  /** Answers {@link InitiatorEvent.Begin} when max-open transactions are open. */
  record TooManyOpen(Digest nonce) implements InitiatorCall {}

  /** Answers {@link InitiatorEvent.Admit}; false if no room came in time. */
  record Admitted(Digest tx, long id, boolean granted) implements InitiatorCall {}

  /** The transaction's outcome; null if this initiator does not know it and never will. */
  record Ended(Digest tx, @Nullable Outcome outcome) implements InitiatorCall {}
}
