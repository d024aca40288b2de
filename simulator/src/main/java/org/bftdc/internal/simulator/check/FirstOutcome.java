package org.bftdc.internal.simulator.check;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.simulator.world.Node;

/** Checks that every outcome of a transaction equals its first. */
final class FirstOutcome {
  private record Report(Node node, String verb, Outcome outcome) {
    @Override
    public String toString() {
      return node + " " + verb + " " + outcome;
    }
  }

  private final Map<Digest, Report> first = new HashMap<>();

  void add(Checker checker, Digest tx, Node node, String verb, Outcome outcome) {
    Report report = new Report(node, verb, outcome);
    Report earlier = first.putIfAbsent(tx, report);
    if (earlier != null && earlier.outcome() != outcome) {
      throw new Broken(checker, "in " + tx.brief() + ", " + earlier + " and " + report);
    }
  }
}
