package org.bftdc.internal.protocol.rules;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;

/** Matching ba-commits of a quorum in one view. Any node that sees them knows the outcome. */
public record Proof(List<Signed<BaCommit>> commits) {

  public static Optional<Proof> form(Tally<BaCommit> commits, Group group) {
    return commits.agreeing(group.quorum()).map(Proof::new);
  }

  /** A proof among a message's records. Invalid and unrelated records are ignored. */
  public static Optional<Proof> find(MessageRecords messageRecords) {
    Map<Ballot, List<Signed<BaCommit>>> byBallot = new LinkedHashMap<>();
    for (Signed<BaCommit> commit : messageRecords.unchecked(BaCommit.class)) {
      byBallot.computeIfAbsent(commit.statement().ballot(), b -> new ArrayList<>()).add(commit);
    }
    int quorum = messageRecords.group().quorum();
    for (List<Signed<BaCommit>> claimed : byBallot.values()) {
      if (Tally.of(claimed).size() < quorum) {
        continue;
      }
      Tally<BaCommit> good = new Tally<>();
      for (Signed<BaCommit> commit : claimed) {
        messageRecords.tryCheck(commit).ifPresent(copy -> good.add(copy.as(BaCommit.class)));
        if (good.size() == quorum) {
          return Optional.of(new Proof(good.all()));
        }
      }
    }
    return Optional.empty();
  }

  /** The proof that a message must hold. */
  public static Proof check(MessageRecords messageRecords) throws Refusal {
    return find(messageRecords)
        .orElseThrow(
            () ->
                new Refusal(
                    Reason.TOO_FEW_SIGNERS,
                    "a proof holds matching ba-commits of 2f+1 distinct replicas"));
  }

  public Ballot ballot() {
    return commits.get(0).statement().ballot();
  }
}
