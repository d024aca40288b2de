package org.bftdc.internal.protocol.participant;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** A participant's stored entries: prepared branches, and those that ended against the group. */
public final class BranchLog {
  private static final String PREPARED = "branch/";
  private static final String HEURISTIC = "heuristic/";

  /**
   * A prepared branch.
   *
   * @param outcome set once it is established, before the resource is told
   * @param records its Vote, Registration, Activation and Request, and any that the Vote names
   */
  public record Entry(String resource, @Nullable Outcome outcome, List<Signed<?>> records) {
    public BranchKey key() {
      Signed<Registration> own = Signed.select(records, Registration.class).get(0);
      return new BranchKey(own.tx(), own.statement().branchId());
    }
  }

  /** A branch whose resource did not end as the group decided. It is kept for the operator. */
  public record Heuristic(
      BranchKey key, String resource, Outcome decided, Ending ending, long time) {}

  private BranchLog() {}

  public static List<Entry> read(StoreReader storeReader) {
    return storeReader.under(PREPARED).values().stream().map(BranchLog::decode).toList();
  }

  public static Set<BranchKey> keys(StoreReader storeReader) {
    return BranchKey.under(PREPARED, storeReader);
  }

  public static Optional<Entry> find(StoreReader storeReader, BranchKey key) {
    return Optional.ofNullable(storeReader.get(PREPARED + key)).map(BranchLog::decode);
  }

  private static Entry decode(byte[] stored) {
    Decoder in = new Decoder(stored);
    return new Entry(in.text(), in.optionOrNone(Outcome.values()), in.records());
  }

  static void write(BranchKey key, Entry entry, Step step) {
    Encoder out = new Encoder().text(entry.resource()).optionOrNone(entry.outcome());
    step.putDurable(PREPARED + key, out.records(entry.records()).bytes());
  }

  static void delete(BranchKey key, Step step) {
    step.delete(PREPARED + key);
  }

  static void report(Heuristic heuristic, Step step) {
    step.putDurable(
        HEURISTIC + heuristic.key(),
        new Encoder()
            .text(heuristic.resource())
            .option(heuristic.decided())
            .option(heuristic.ending())
            .time(heuristic.time())
            .bytes());
    step.note(Milestone.HEURISTIC, heuristic.key().shown());
  }

  public static List<Heuristic> heuristics(StoreReader storeReader) {
    List<Heuristic> all = new ArrayList<>();
    storeReader
        .under(HEURISTIC)
        .forEach(
            (key, value) -> {
              Decoder in = new Decoder(value);
              all.add(
                  new Heuristic(
                      BranchKey.parse(key.substring(HEURISTIC.length())),
                      in.text(),
                      in.option(Outcome.values()),
                      in.option(Ending.values()),
                      in.time()));
            });
    return all;
  }
}
