package org.bftdc.internal.protocol.replica;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.TimeRanges;
import org.bftdc.internal.protocol.record.Group;

/**
 * A stored time in the future, which makes a replica refuse new transactions. It means that the
 * clock is wrong now, or was when the time was stored.
 *
 * @param effect a sentence that says which transactions are affected, and how
 * @param from the start of the affected range of times
 */
public record ClockMark(String effect, long from) {
  public static final String REMEDY =
      "check this machine's clock. If it is right, wait until that time, or replace the replica by"
          + " one with a new key; a plain coordinator may instead, once no node has an open"
          + " transaction, be stopped, have its store moved away and run 'bftdc rejoin'";

  /** The marks in a replica's store, for the sets that may still get new transactions. */
  public static List<ClockMark> stored(
      StoreReader storeReader, Group group, long wall, ProtocolSettings tuning) {
    List<ClockMark> marks = new ArrayList<>();
    for (Group set : group.bySet()) {
      if (set.set().until() <= wall) {
        continue;
      }
      SetKeys keys = SetKeys.of(set);
      for (TimeRanges.Range range : TimeRanges.read(storeReader, keys.key(Horizon.KEY)).ranges()) {
        ofHorizon(range, wall, tuning).ifPresent(marks::add);
      }
      for (TimeRanges.Range range : CompletedTransactions.forgotten(storeReader, keys).ranges()) {
        ofForgotten(range, wall).ifPresent(marks::add);
      }
    }
    ofRejoin(Admission.rejoined(storeReader), wall, tuning).ifPresent(marks::add);
    return marks;
  }

  static Optional<ClockMark> ofHorizon(TimeRanges.Range range, long wall, ProtocolSettings tuning) {
    return beyond(
        wall,
        tuning.clockSkew() + Horizon.STRIDE,
        range,
        "after a restart it aborts the transactions created");
  }

  static Optional<ClockMark> ofForgotten(TimeRanges.Range range, long wall) {
    return beyond(wall, 0, range, "it takes for forgotten the transactions that expire");
  }

  static Optional<ClockMark> ofRejoin(long rejoined, long wall, ProtocolSettings tuning) {
    return beyond(
        wall,
        tuning.clockSkew(),
        new TimeRanges.Range(0, rejoined),
        "since it rejoined it sits out the transactions created");
  }

  private static Optional<ClockMark> beyond(
      long wall, long margin, TimeRanges.Range range, String effect) {
    if (range.to() <= wall + margin) {
      return Optional.empty();
    }
    return Optional.of(
        new ClockMark(
            "the replica's clock once read later than it does now, so "
                + effect
                + (range.from() > wall ? " from " + ahead(range.from(), wall) : "")
                + " until "
                + ahead(range.to(), wall)
                + " from now",
            range.from()));
  }

  private static String ahead(long time, long wall) {
    long seconds = (time - wall + 999) / 1000;
    return seconds / 3600 + " h " + seconds / 60 % 60 + " min " + seconds % 60 + " s";
  }

  /** The cause and the remedy, for a refusal. */
  String explanation() {
    return effect + "; " + REMEDY;
  }
}
