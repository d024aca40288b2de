package org.bftdc.internal.protocol.machine;

import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;

/** Finished transactions: on disk alone, and only until their retention time has passed. */
public final class Shelf {
  private static final String MARK = "mark";
  private static final String DONE = "done/";
  private static final String BY_EXPIRY = "expiry/";
  private static final int SWEEP_BATCH = 500;
  private static final long SWEEP_PAUSE = 1_000;

  private final Archive archive;
  private final long retention;
  private long mark = -1;

  /** No entry expires before this. Scans start here, and so skip what has been deleted. */
  private long earliest;

  private long sweepAt = Machine.NEVER;

  public Shelf(Archive archive, long retention) {
    this.archive = archive;
    this.retention = retention;
  }

  public void start(Step step) {
    byte[] stored = archive.get(MARK);
    mark = stored == null ? -1 : new Decoder(stored).time();
    sweepAt = step.ticks();
  }

  /** The records of a finished transaction, for readers outside the machine too. */
  public static Optional<List<Signed<?>>> find(Archive archive, Digest tx) {
    return Optional.ofNullable(archive.get(DONE + tx)).map(bytes -> new Decoder(bytes).records());
  }

  /** The first few finished transactions whose ids begin with these digits. */
  public static Stream<Digest> idsFrom(Archive archive, String digits, int limit) {
    return archive.scan(DONE + digits, DONE + digits + '~', limit).keySet().stream()
        .map(key -> Digest.parse(key.substring(DONE.length())));
  }

  public void put(Signed<Activation> activation, List<Signed<?>> records, Step step) {
    long expires = activation.statement().expires();
    step.put(DONE + activation.tx(), new Encoder().records(records).bytes());
    step.put(indexKey(expires) + activation.tx(), new byte[0]);
    earliest = Math.min(earliest, expires);
    sweepAt = Math.min(sweepAt, step.now().ticksAt(expires + retention) + SWEEP_PAUSE);
  }

  /** Whether a transaction with this expiry may have been here and been forgotten. */
  public boolean tooOld(long expires) {
    return expires <= mark;
  }

  /** Must come before the deletion of any transaction with this expiry. */
  public void raiseMark(long expires, Step step) {
    if (expires > mark) {
      mark = expires;
      step.bind(MARK, new Encoder().time(mark).bytes());
    }
  }

  public long deadline() {
    return sweepAt;
  }

  public void sweep(Step step) {
    if (step.ticks() < sweepAt) {
      return;
    }
    Set<String> keys = archive.scan(indexKey(earliest), BY_EXPIRY + '~', SWEEP_BATCH).keySet();
    for (String key : keys) {
      String[] parts = key.split("/", -1);
      earliest = HexFormat.fromHexDigitsToLong(parts[1]);
      if (earliest + retention > step.wall()) {
        sweepAt = step.now().ticksAt(earliest + retention) + SWEEP_PAUSE;
        return;
      }
      raiseMark(earliest, step);
      step.delete(DONE + parts[2]);
      step.delete(key);
      step.note(Milestone.FORGOTTEN, Digest.parse(parts[2]));
    }
    sweepAt = keys.size() == SWEEP_BATCH ? step.ticks() + 1 : Machine.NEVER;
  }

  private static String indexKey(long expires) {
    return BY_EXPIRY + HexFormat.of().toHexDigits(expires) + "/";
  }
}
