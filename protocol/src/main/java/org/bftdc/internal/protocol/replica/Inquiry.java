package org.bftdc.internal.protocol.replica;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * A participant's question about a prepared branch of which it knows only the id. A replica sends
 * the outcome, is silent while the transaction is open, or says why it has no record.
 */
record Inquiry(Digest participant, Message message) {
  void answer(Group group, Collection<SetReplica> sets, StoreReader storeReader, Step step)
      throws Refusal {
    Optional<Signed<Registration>> early =
        CompletedTransactions.findEarly(storeReader, participant, message.branch());
    Digest tx = early.map(Signed::tx).orElse(message.tx());
    for (SetReplica set : sets) {
      if (set.undecided(tx)) {
        return;
      }
    }
    // The sets share the store, so any of them can read a decision that none has in memory.
    Optional<SetReplica> reader =
        sets.stream().filter(set -> set.has(tx)).findFirst().or(() -> sets.stream().findFirst());
    if (reader.isPresent()) {
      Optional<CertifiedDecision> decided = reader.get().decision(participant, tx, step);
      if (decided.isPresent() && tell(decided.get(), early, step)) {
        return;
      }
    }

    OptionalLong notBefore = new BranchIds(group, participant).notBefore(message.branch());
    Refusal.unless(notBefore.isPresent(), Reason.NOT_KNOWN, "the branch is not known here");
    for (SetReplica set : sets) {
      set.checkRemembersSince(notBefore.getAsLong());
    }
    throw new Refusal(Reason.UNSEEN, "this replica has never committed the branch");
  }

  /**
   * Sends the outcome if that is known for the branch. False if it has committed without the
   * branch.
   */
  private boolean tell(CertifiedDecision decided, Optional<Signed<Registration>> early, Step step) {
    Optional<Signed<Registration>> registration =
        early.or(() -> decided.registrations().stream().filter(this::isAskedFor).findFirst());
    if (registration.isPresent()) {
      decided.tellBranch(registration.get(), step);
      return true;
    }
    if (decided.outcome() == Outcome.ABORT) {
      List<Signed<?>> records =
          Records.of(decided.decision(), decided.activation()).and(decided.proof()).list();
      step.send(participant, new Message(Kind.OUTCOME, message.tx(), message.branch(), records));
      return true;
    }
    return decided.certificate() == null;
  }

  /** A gateway's stock server names its branch by the Registration's digest. */
  private boolean isAskedFor(Signed<Registration> registration) {
    return registration.signer().equals(participant)
        && (registration.statement().branchId().equals(message.branch())
            || registration.digest().equals(message.branch()));
  }
}
