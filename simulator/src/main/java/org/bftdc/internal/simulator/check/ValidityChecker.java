package org.bftdc.internal.simulator.check;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.simulator.world.Fact;

/**
 * Commit only if the initiator asked for it, and every correct participant whose registration
 * reached a quorum voted Prepared or ReadOnly.
 */
final class ValidityChecker implements Checker {
  private final Set<Digest> unasked = new HashSet<>();
  private final Set<Digest> committed = new HashSet<>();
  private final Set<Digest> willing = new HashSet<>();
  private final Map<Digest, List<Fact.Joined>> branches = new HashMap<>();

  @Override
  public String name() {
    return "validity";
  }

  @Override
  public void observe(Fact fact) {
    if (fact instanceof Fact.Begun begun) {
      unasked.add(begun.tx());
    } else if (fact instanceof Fact.Asked ask && ask.wanted() == Outcome.COMMIT) {
      unasked.remove(ask.tx());
    } else if (fact instanceof Fact.Sent sent && sent.message().kind() == Kind.VOTE) {
      Vote vote = sent.message().records().get(0).as(Vote.class).statement();
      if (vote.yes()) {
        willing.add(vote.branch());
      }
    } else if (fact instanceof Fact.Joined join) {
      branches.computeIfAbsent(join.branch().tx(), tx -> new ArrayList<>()).add(join);
      if (committed.contains(join.branch().tx())) {
        checkVoted(join);
      }
    } else if (fact instanceof Fact.Ended end && end.outcome() == Outcome.COMMIT) {
      onCommit(end.branch().tx());
    } else if (fact instanceof Fact.Told told && told.outcome() == Outcome.COMMIT) {
      onCommit(told.tx());
    } else {
      Checker.decided(fact)
          .filter(it -> it.outcome() == Outcome.COMMIT)
          .ifPresent(it -> onCommit(it.tx()));
    }
  }

  private void onCommit(Digest tx) {
    if (committed.add(tx)) {
      if (unasked.contains(tx)) {
        throw new Broken(this, tx.brief() + " committed, though its initiator never asked");
      }
      branches.getOrDefault(tx, List.of()).forEach(this::checkVoted);
    }
  }

  private void checkVoted(Fact.Joined join) {
    if (!willing.contains(join.registration())) {
      throw new Broken(
          this,
          join.branch().tx().brief()
              + " committed without a yes from a registered branch of "
              + join.node());
    }
  }
}
