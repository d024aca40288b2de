package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.Percentiles;

/**
 * The cells of a run, and their order. All modes of one size run at the same time and are measured
 * in turn, so that drift on the machine affects them alike.
 *
 * @param stretch the least time that one repeat of a cell lasts
 */
record Plan(
    List<Mode> modes,
    List<Integer> participants,
    List<Integer> clients,
    int samples,
    int repeats,
    Duration maxWarmUp,
    Duration wildflyWarmUp,
    Duration stretch) {
  /** XTS stalls with more. */
  private static final int MAX_WARM_UP_CLIENTS = 9;

  /** Over all the warm-up's clients. More would overload a small machine, which then says busy. */
  private static final int MAX_WARM_UP_BRANCHES = 100;

  Stream<Trial.Slot> slots() {
    return participants.stream().flatMap(this::slots);
  }

  private Stream<Trial.Slot> slots(int size) {
    List<Trial.Slot> slots = new ArrayList<>();
    List<Mode> order = new ArrayList<>(modes);
    for (int repeat = 0; repeat < repeats; repeat++) {
      for (int count : clients) {
        for (Mode mode : order) {
          slots.add(new Trial.Slot(mode.label(), size, count, repeat));
        }
      }
      Collections.reverse(order);
    }
    return slots.stream();
  }

  /** The most nodes that a cell has. */
  int largest() {
    return modes.stream().mapToInt(mode -> mode.replicas() * mode.sets()).max().orElseThrow()
        + Collections.max(participants)
        + 1;
  }

  void run(Function<Mode, Stage> stages, Results results) throws IOException, InterruptedException {
    Duration firstWarmUp = wildflyWarmUp;
    for (int size : participants) {
      List<Trial.Slot> due = slots(size).filter(slot -> !results.has(slot)).toList();
      List<Subject> open = new ArrayList<>();
      try {
        Map<String, Measurer> measurers = new HashMap<>();
        for (Mode mode : modes) {
          if (due.stream().anyMatch(slot -> slot.mode().equals(mode.label()))) {
            System.err.println("Starting " + mode.label() + " with " + size + " participants");
            open.add(stages.apply(mode).open(mode, size));
            Measurer measurer = new Measurer(open.get(open.size() - 1));
            boolean wildfly = mode.label().equals(Mode.WILDFLY);
            measurer.warmUp(
                mode.label(),
                Math.max(1, Math.min(MAX_WARM_UP_CLIENTS, MAX_WARM_UP_BRANCHES / size)),
                wildfly ? firstWarmUp : Duration.ZERO,
                maxWarmUp);
            firstWarmUp = wildfly ? Duration.ZERO : firstWarmUp;
            measurers.put(mode.label(), measurer);
          }
        }
        for (Trial.Slot slot : due) {
          measure(requireNonNull(measurers.get(slot.mode())), slot, results);
        }
      } finally {
        for (Subject subject : open) {
          subject.close();
        }
      }
    }
  }

  private void measure(Measurer measurer, Trial.Slot slot, Results results)
      throws IOException, InterruptedException {
    Trial trial = measurer.measure(slot, (samples + repeats - 1) / repeats, stretch);
    results.add(trial);
    System.err.printf(
        Locale.ROOT,
        "  %d of %d: %s, %d participants, %d clients: %.1f a second, median %.1f ms, books balanced%n",
        slots().filter(results::has).count(),
        slots().count(),
        slot.mode(),
        slot.participants(),
        slot.clients(),
        trial.tps(),
        Percentiles.ofMicros(trial.endToEnd()).p50());
  }
}
