package org.bftdc.internal.simulator.check;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.simulator.world.Node;

/** The first outcome of each transaction, to which all later ones must be equal. */
final class FirstWord {
  private record Word(Node node, String verb, Outcome outcome) {
    @Override
    public String toString() {
      return node + " " + verb + " " + outcome;
    }
  }

  private final Map<Digest, Word> first = new HashMap<>();

  void add(Checker checker, Digest tx, Node node, String verb, Outcome outcome) {
    Word word = new Word(node, verb, outcome);
    Word earlier = first.putIfAbsent(tx, word);
    if (earlier != null && earlier.outcome() != outcome) {
      throw new Broken(checker, "in " + tx.brief() + ", " + earlier + " and " + word);
    }
  }
}
