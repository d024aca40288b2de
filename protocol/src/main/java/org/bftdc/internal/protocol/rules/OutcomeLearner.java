package org.bftdc.internal.protocol.rules;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.jspecify.annotations.Nullable;

/** How a participant or an initiator learns the outcome: by a proof, or by f+1 equal Decisions. */
public final class OutcomeLearner {
  private final Tally<Decision> decisions = new Tally<>();
  private @Nullable Outcome outcome;
  private List<Signed<?>> grounds = List.of();

  /** Counts one replica's proof or Decision. */
  public void receive(Digest replica, MessageRecords messageRecords) throws Refusal {
    if (outcome != null) {
      return;
    }
    Optional<Proof> proof = Proof.find(messageRecords);
    if (proof.isPresent()) {
      outcome = proof.get().ballot().outcome();
      grounds = List.copyOf(proof.get().commits());
      return;
    }
    decisions.add(messageRecords.lead(Decision.class, replica));
    Optional<List<Signed<Decision>>> enough =
        decisions.agreeing(messageRecords.group().weakQuorum());
    if (enough.isPresent()) {
      outcome = enough.get().get(0).statement().outcome();
      grounds = List.copyOf(enough.get());
    }
  }

  public @Nullable Outcome outcome() {
    return outcome;
  }

  /** The records that established the outcome. */
  public List<Signed<?>> grounds() {
    return grounds;
  }
}
