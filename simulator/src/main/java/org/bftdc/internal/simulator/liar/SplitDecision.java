package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;

/** Answers the first Prepared vote with Commit, and every other branch with Rollback. */
final class SplitDecision implements Strategy {
  private final AdversaryContext adversary;
  private final SeenRecords prepared = new SeenRecords();
  private final List<Signed<Registration>> untold = new ArrayList<>();

  SplitDecision(AdversaryContext adversary) {
    this.adversary = adversary;
  }

  @Override
  public void observe(Event event) {
    if (event instanceof Event.Received received && received.message().kind() == Kind.VOTE) {
      Message message = received.message();
      for (Signed<Vote> vote : Signed.select(message.records(), Vote.class)) {
        if (vote.statement().choice() == Choice.PREPARED && prepared.add(vote)) {
          branchOf(message).ifPresent(untold::add);
        }
      }
    }
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    if (effect instanceof Effect.Send send && send.message().kind() == Kind.OUTCOME) {
      // The answer to an inquiry may name no Registration.
      Signed<Registration> branch = branchOf(send.message()).orElse(null);
      Outcome truth = send.message().records().get(0).as(Decision.class).statement().outcome();
      if (branch != null && truth != claimFor(branch)) {
        tell(branch, out);
        return;
      }
    }
    out.add(effect);
  }

  @Override
  public void finish(Now now, List<Effect> out) {
    untold.forEach(branch -> tell(branch, out));
    untold.clear();
  }

  private void tell(Signed<Registration> branch, List<Effect> out) {
    Outcome claimed = claimFor(branch);
    out.add(adversary.tell(branch, claimed, List.of()));
    adversary.report(
        claimed == Outcome.COMMIT
            ? "told a participant Commit without a decision"
            : "told a participant Rollback without a decision");
  }

  private Outcome claimFor(Signed<Registration> branch) {
    List<Signed<Vote>> votes = prepared.all(branch.tx(), Vote.class);
    return !votes.isEmpty() && votes.get(0).statement().branch().equals(branch.digest())
        ? Outcome.COMMIT
        : Outcome.ABORT;
  }

  private static Optional<Signed<Registration>> branchOf(Message message) {
    return Signed.select(message.records(), Registration.class).stream()
        .filter(registration -> registration.digest().equals(message.branch()))
        .findFirst();
  }
}
