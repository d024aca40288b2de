package org.bftdc.internal.node.operator;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.jspecify.annotations.Nullable;

/**
 * A node's recent messages and steps, in memory. Each costs one small object, and is formatted only
 * when it is read.
 */
public final class EventHistory {
  static final int MAX_TRANSACTIONS = 512;
  private static final int MAX_ENTRIES = 200;
  private static final int SECONDS = 60;

  /**
   * One moment of a timeline.
   *
   * @param from the sender of a message; absent for a step of this node's own
   * @param says the outcome or vote in the sender's own record
   */
  public record Moment(
      String time,
      String what,
      @Nullable String from,
      @Nullable Integer view,
      @Nullable String says,
      boolean refused) {}

  private record Entry(
      long time,
      Enum<?> what,
      @Nullable Digest from,
      int view,
      @Nullable Enum<?> says,
      boolean refused) {
    boolean repeats(Entry other) {
      return what == other.what
          && view == other.view
          && says == other.says
          && refused == other.refused
          && Objects.equals(from, other.from);
    }
  }

  private final Map<Digest, List<Entry>> timelines = new LinkedHashMap<>();
  private final Map<Digest, Long> heard = new HashMap<>();
  private final Map<Milestone, LongAdder> counts = new EnumMap<>(Milestone.class);
  private final long[] secondOf = new long[SECONDS];
  private final int[] outcomesIn = new int[SECONDS];
  private volatile LongConsumer decisionTimes = millis -> {};

  EventHistory() {
    Stream.of(Milestone.values()).forEach(step -> counts.put(step, new LongAdder()));
  }

  /** Wraps the machine, to record its events and steps. */
  Machine watch(Machine machine) {
    return new Machine() {
      @Override
      public List<Effect> handle(Event event, Now now) {
        List<Effect> effects = machine.handle(event, now);
        write(event, effects, now.wall());
        return effects;
      }

      @Override
      public boolean holds(Digest set) {
        return machine.holds(set);
      }

      @Override
      public long deadline() {
        return machine.deadline();
      }
    };
  }

  private synchronized void write(Event event, List<Effect> effects, long time) {
    boolean refused = false;
    for (Effect effect : effects) {
      if (effect instanceof Effect.Note note) {
        requireNonNull(counts.get(note.milestone())).increment();
        // Refusals, which a faulty peer can cause at will, and deletions start no timeline.
        if (note.milestone() == Milestone.MESSAGE_REFUSED) {
          refused = true;
        } else if (note.milestone() != Milestone.FORGOTTEN) {
          open(note.tx());
        }
      }
    }
    if (event instanceof Event.Received received) {
      heard.put(received.from(), time);
      List<Entry> entries = timelines.get(received.message().tx());
      if (entries != null) {
        add(entries, entry(received, refused, time));
      }
    }
    for (Effect effect : effects) {
      if (effect instanceof Effect.Note note && note.milestone() != Milestone.MESSAGE_REFUSED) {
        step(note, time);
      }
    }
  }

  private void open(Digest tx) {
    timelines.computeIfAbsent(tx, id -> new ArrayList<>());
    if (timelines.size() > MAX_TRANSACTIONS) {
      timelines.remove(timelines.keySet().iterator().next());
    }
  }

  private void step(Effect.Note note, long time) {
    List<Entry> entries = timelines.get(note.tx());
    if (entries == null) {
      return;
    }
    Milestone step = note.milestone();
    entries.add(new Entry(time, step, null, -1, null, false));
    if (entries.size() > 2 * MAX_ENTRIES) {
      entries.remove(MAX_ENTRIES);
    }
    if (step == Milestone.COMMIT_DECIDED || step == Milestone.ABORT_DECIDED) {
      int slot = Math.floorMod(time / 1000, SECONDS);
      outcomesIn[slot] = secondOf[slot] == time / 1000 ? outcomesIn[slot] + 1 : 1;
      secondOf[slot] = time / 1000;
      for (Entry entry : entries) {
        if (entry.what() == Milestone.REQUEST_SEEN) {
          decisionTimes.accept(time - entry.time());
          break;
        }
      }
    }
  }

  /** Skips repeats, so that a stuck transaction does not fill its timeline before it ends. */
  private static void add(List<Entry> entries, Entry entry) {
    if (entries.size() >= MAX_ENTRIES) {
      return;
    }
    for (Entry earlier : entries) {
      if (earlier.repeats(entry)) {
        return;
      }
    }
    entries.add(entry);
  }

  private static Entry entry(Event.Received received, boolean refused, long time) {
    Message message = received.message();
    // Only the sender's own record is used: the envelope's signature authenticates no other.
    Statement own =
        message.records().isEmpty() || !message.records().get(0).signer().equals(received.from())
            ? null
            : message.records().get(0).statement();
    return new Entry(
        time, message.kind(), received.from(), own == null ? -1 : own.view(), says(own), refused);
  }

  private static @Nullable Enum<?> says(@Nullable Statement statement) {
    if (statement instanceof Vote vote) {
      return vote.choice();
    } else if (statement instanceof BaPrePrepare proposal) {
      return proposal.outcome();
    } else if (statement instanceof Support support) {
      return support.ballot().outcome();
    } else if (statement instanceof Request request) {
      return request.wanted();
    }
    return statement instanceof Decision decision ? decision.outcome() : null;
  }

  long count(Milestone step) {
    return requireNonNull(counts.get(step)).sum();
  }

  /** Sets the listener for the milliseconds from each Request to its decision. */
  void timeDecisions(LongConsumer reader) {
    decisionTimes = reader;
  }

  /** The latest transactions, newest first. */
  synchronized List<Digest> recent() {
    List<Digest> ids = new ArrayList<>(timelines.keySet());
    Collections.reverse(ids);
    return ids;
  }

  synchronized @Nullable Long lastHeard(Digest member) {
    return heard.get(member);
  }

  /** The members that have sent a message for this view or a later one. */
  synchronized Set<Digest> heardIn(Digest tx, int view) {
    return timelines.getOrDefault(tx, List.of()).stream()
        .filter(entry -> entry.view() >= view && !entry.refused())
        .flatMap(entry -> Stream.ofNullable(entry.from()))
        .collect(Collectors.toSet());
  }

  /** The number of decisions in each second of the last minute, oldest first. */
  synchronized List<Integer> decisionsBySecond(long now) {
    List<Integer> numbers = new ArrayList<>();
    for (long second = now / 1000 - SECONDS + 1; second <= now / 1000; second++) {
      int slot = Math.floorMod(second, SECONDS);
      numbers.add(secondOf[slot] == second ? outcomesIn[slot] : 0);
    }
    return numbers;
  }

  synchronized List<Moment> timeline(Digest tx, Group group) {
    return timelines.getOrDefault(tx, List.of()).stream()
        .map(
            entry ->
                new Moment(
                    Formats.time(entry.time()),
                    Formats.of(entry.what()),
                    entry.from() == null ? null : group.nameOf(entry.from()),
                    entry.view() < 0 ? null : entry.view(),
                    entry.says() == null ? null : Formats.of(entry.says()),
                    entry.refused()))
        .toList();
  }
}
