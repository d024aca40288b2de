package org.bftdc.internal.simulator;

import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;

/** Prints a run line by line. A message is shown when it arrives, so a lost one never appears. */
public final class Trace implements Consumer<Fact> {
  private final World world;
  private final Consumer<String> reader;

  public Trace(World world, Consumer<String> reader) {
    this.world = world;
    this.reader = reader;
  }

  @Override
  public void accept(Fact fact) {
    if (!(fact instanceof Fact.Sent)) {
      String node = fact.node() + (fact.node().correct() ? "" : "*");
      double seconds = world.eventQueue().now() / 1000.0;
      reader.accept(String.format(Locale.ROOT, "%8.3f %-15s %s", seconds, node, describe(fact)));
    }
  }

  static String words(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  private static String describe(Fact fact) {
    if (fact instanceof Fact.Received it) {
      return in(it.message().tx()) + "<- " + it.from() + " " + describe(it.message());
    } else if (fact instanceof Fact.Noted it) {
      return in(it.tx()) + words(it.milestone());
    } else if (fact instanceof Fact.Begun it) {
      Job job = it.job();
      return in(it.tx())
          + "begins, to "
          + words(job.finish())
          + " within "
          + job.life()
          + " ms: "
          + describe(job.calls());
    } else if (fact instanceof Fact.Asked it) {
      return in(it.tx()) + "asks for " + it.wanted();
    } else if (fact instanceof Fact.Told it) {
      return in(it.tx()) + "is told " + it.outcome();
    } else if (fact instanceof Fact.Joined it) {
      return in(it.branch().tx()) + "has registered branch " + it.registration().brief();
    } else if (fact instanceof Fact.Ended it) {
      return in(it.branch().tx()) + "applies " + it.outcome();
    }
    if (fact instanceof Fact.Verified it) {
      return "checks " + it.signatures() + " signatures";
    } else if (fact instanceof Fact.Accused it) {
      return in(it.conflict().tx()) + "finds that a node " + it.conflict().description();
    }
    return ((Fact.Incident) fact).what();
  }

  private static String describe(List<Work> calls) {
    return calls.stream()
        .map(
            work ->
                Stream.of(work.durability(), work.conduct(), work.reply())
                        .map(Trace::words)
                        .collect(Collectors.joining(", ", work.at() + " (", ")"))
                    + (work.flush().isEmpty() ? "" : " flushing to " + describe(work.flush())))
        .collect(Collectors.joining("; "));
  }

  private static String describe(Message message) {
    Refusal refusal = message.refusal();
    return message.kind()
        + (message.records().isEmpty() ? "" : describe(message.records().get(0).statement()))
        + (message.branch().equals(Digest.ZERO) ? "" : " branch " + message.branch().brief())
        + (refusal == null ? "" : " " + refusal.getMessage());
  }

  private static String describe(Statement statement) {
    if (statement instanceof Support it) {
      Ballot ballot = it.ballot();
      return " view " + ballot.view() + " " + ballot.outcome() + " " + ballot.certificate().brief();
    } else if (statement instanceof ViewChange it) {
      return " view " + it.view() + (it.prepared().isEmpty() ? "" : ", has prepared");
    } else if (statement instanceof NewView it) {
      return " view " + it.view();
    } else if (statement instanceof Vote it) {
      return " " + it.choice();
    } else if (statement instanceof Request it) {
      return " " + it.wanted();
    }
    return statement instanceof Decision it ? " " + it.outcome() : "";
  }

  private static String in(Digest tx) {
    return tx.brief() + " ";
  }
}
