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

  /**
   * Asks the limiter for room for a business call or the commit. The answer is {@link
   * InitiatorCall.Admitted}.
   *
   * @param id tells the transaction's calls apart; {@link #ENDING} for the commit
   * @param branches those that the transaction has, with the one that a call is about to add
   */
  record Admit(Digest tx, long id, int branches) implements InitiatorEvent {
    public static final long ENDING = 0;

    /** A participant's branches count as one, or a faulty one could take up the whole limit. */
    public static int branches(List<Signed<Registration>> registrations) {
      return (int) registrations.stream().map(Signed::signer).distinct().count();
    }
  }

  /** That call has ended. A commit's room is given back when the outcome comes. */
  record Release(Digest tx, long id) implements InitiatorEvent {}

  /** Asks to commit or roll back. Only a transaction's first such event counts. */
  record Complete(
      Digest tx, Outcome wanted, List<Signed<Registration>> registrations, boolean noVolatile)
      implements InitiatorEvent {}

  /** Asks for the outcome, which comes as {@link InitiatorCall.Ended} when it is known. */
  record Ask(Digest tx) implements InitiatorEvent {}
}
