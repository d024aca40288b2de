package org.bftdc.internal.protocol.participant;

import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Outcome;
import org.jspecify.annotations.Nullable;

/** A participant's orphans, stored so that they are shown even while their resource is away. */
public final class OrphanLog {
  private static final String PREFIX = "orphan/";
  private static final int FORMAT = 1;

  /**
   * A prepared branch for which the store holds no vote.
   *
   * @param found when this node first saw it
   * @param outcome set once it is established
   */
  public record Entry(BranchKey key, String resource, long found, @Nullable Outcome outcome) {}

  private OrphanLog() {}

  public static List<Entry> read(StoreReader storeReader) {
    return storeReader.under(PREFIX).values().stream().map(OrphanLog::decode).toList();
  }

  public static Set<BranchKey> keys(StoreReader storeReader) {
    return BranchKey.under(PREFIX, storeReader);
  }

  public static boolean has(StoreReader storeReader, BranchKey key) {
    return storeReader.get(PREFIX + key) != null;
  }

  private static Entry decode(byte[] stored) {
    Decoder in = new Decoder(stored);
    if (in.number() != FORMAT) {
      throw new MalformedException("it is not in orphan format " + FORMAT);
    }
    return new Entry(
        new BranchKey(in.digest(), in.digest()),
        in.text(),
        in.time(),
        in.optionOrNone(Outcome.values()));
  }

  static void write(Entry entry, Step step) {
    Encoder out = new Encoder().number(FORMAT).digest(entry.key().tx()).digest(entry.key().id());
    out.text(entry.resource()).time(entry.found()).optionOrNone(entry.outcome());
    step.putDurable(PREFIX + entry.key(), out.bytes());
  }

  static void delete(BranchKey key, Step step) {
    step.delete(PREFIX + key);
  }
}
