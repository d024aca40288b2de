package org.bftdc.internal.simulator.check;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.AboutBranch;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.jspecify.annotations.Nullable;

/**
 * A correct node never sends two conflicting records, and takes no part in a view that it has left,
 * even across restarts.
 */
final class NoEquivocationChecker implements Checker {
  /** What a node may sign only once. The subject is a view or a branch, if the kind has one. */
  private record Topic(Node node, Digest tx, Class<?> kind, Object subject) {}

  private record Seat(Node node, Digest tx) {}

  private final Map<Topic, Signed<?>> said = new HashMap<>();
  private final Map<Seat, Integer> views = new HashMap<>();
  private @Nullable Message last;

  @Override
  public String name() {
    return "one-word";
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // A broadcast is one message, and is read once.
  public void observe(Fact fact) {
    if (fact instanceof Fact.Sent sent && sent.message() != last) {
      last = sent.message();
      for (Signed<?> record : last.records()) {
        // An Ack for a forgotten branch repeats whichever outcome it was shown.
        if (record.signer().equals(fact.node().key()) && !record.is(Ack.class)) {
          checkOnce(fact.node(), record);
        }
      }
      // A Fetch may show others' ballots of any view.
      if (!last.records().isEmpty() && last.kind() != Kind.FETCH) {
        checkView(fact.node(), last.records().get(0));
      }
    }
  }

  private void checkOnce(Node node, Signed<?> record) {
    Statement statement = record.statement();
    Signed<?> earlier =
        said.putIfAbsent(
            new Topic(node, record.tx(), statement.getClass(), subject(statement)), record);
    if (earlier != null && !earlier.equals(record)) {
      throw new Broken(this, node + " signed both " + earlier + " and " + record);
    }
  }

  private void checkView(Node node, Signed<?> record) {
    if (subject(record.statement()) instanceof Integer view
        && views.merge(new Seat(node, record.tx()), view, Math::max) > view) {
      throw new Broken(this, node + " sent " + record + " in a view that it had left");
    }
  }

  private static Object subject(Statement statement) {
    if (statement instanceof BaPrePrepare proposal) {
      return proposal.view();
    } else if (statement instanceof Support support) {
      return support.ballot().view();
    } else if (statement instanceof ViewChange viewChange) {
      return viewChange.view();
    } else if (statement instanceof NewView newView) {
      return newView.view();
    } else if (statement instanceof AboutBranch about) {
      return about.branch();
    }
    return statement instanceof Registration registration ? registration.branchId() : Digest.ZERO;
  }
}
