package org.bftdc.internal.protocol.rules;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;

/** Matching ba-commits of a quorum in one view. It settles the outcome for whoever sees it. */
public record Proof(List<Signed<BaCommit>> commits) {

  public static Optional<Proof> form(Tally<BaCommit> commits, Group group) {
    return commits.agreeing(group.quorum()).map(Proof::new);
  }

  /** A proof among a message's records, whatever else stands beside it. */
  public static Optional<Proof> find(Shown shown) {
    Map<Ballot, Tally<BaCommit>> byBallot = new LinkedHashMap<>();
    for (Signed<BaCommit> commit : shown.all(BaCommit.class)) {
      byBallot.computeIfAbsent(commit.statement().ballot(), b -> new Tally<>()).add(commit);
    }
    return byBallot.values().stream()
        .flatMap(tally -> form(tally, shown.group()).stream())
        .findFirst();
  }

  public Ballot ballot() {
    return commits.get(0).statement().ballot();
  }
}
