package org.bftdc.internal.protocol.initiator;

import java.util.List;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** What the application tells the initiator's machine. */
public sealed interface InitiatorEvent extends Event.Local {
  /**
   * Begins a transaction that expires after so many milliseconds. The nonce and any key are fresh.
   */
  record Begin(Digest nonce, long life, Invitation.@Nullable Key key) implements InitiatorEvent {
    public Begin(Digest nonce, long life) {
      this(nonce, life, null);
    }
  }

  /** Asks to commit or roll back. Only a transaction's first such event counts. */
  record Complete(
      Digest tx, Outcome wanted, List<Signed<Registration>> registrations, boolean noVolatile)
      implements InitiatorEvent {}

  /** Asks for the outcome, which comes as {@link InitiatorCall.Ended} when it is known. */
  record Ask(Digest tx) implements InitiatorEvent {}
}
