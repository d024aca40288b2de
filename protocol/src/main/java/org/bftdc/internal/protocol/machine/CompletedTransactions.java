package org.bftdc.internal.protocol.machine;

import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** Finished transactions: on disk alone, and only until their retention time has passed. */
public final class CompletedTransactions {
  private static final String MARK = "mark";
  private static final String DONE = "done/";
  private static final String BY_EXPIRY = "expiry/";
  private static final String LARGE = "large/";
  private static final String EARLY = "early/";
  private static final int LARGE_BYTES = 8 << 10;
  private static final int SWEEP_BATCH = 500;
  private static final long SWEEP_PAUSE = 1_000;

  private final StoreReader storeReader;
  private final long retention;
  private final SetKeys setKeys;

  /** The expiries of the transactions that have been forgotten. The latest is the mark. */
  private TimeRanges forgotten = new TimeRanges();

  /** No entry expires before this. Scans start here, and so skip what has been deleted. */
  private long earliest;

  private long sweepAt = Machine.NEVER;

  public CompletedTransactions(StoreReader storeReader, long retention) {
    this(storeReader, retention, SetKeys.FOUNDING);
  }

  /** The transactions of all sets lie together. Each set forgets its own, and has its own mark. */
  public CompletedTransactions(StoreReader storeReader, long retention, SetKeys keys) {
    this.setKeys = keys;
    this.storeReader = storeReader;
    this.retention = retention;
  }

  public void start(Step step) {
    forgotten = forgotten(storeReader, setKeys);
    sweepAt = step.ticks();
  }

  /** The expiries that a store may have forgotten a transaction of. */
  public static TimeRanges forgotten(StoreReader storeReader, SetKeys keys) {
    return TimeRanges.read(storeReader, keys.key(MARK));
  }

  /**
   * Whether the transaction is here. The store reads a value to find its key, so a large one has an
   * empty entry beside it. Release 0.1a wrote none, and those are added as they are missed.
   *
   * @param cost is told the bytes that had to be read
   */
  public boolean has(Digest tx, LongConsumer cost, Step step) {
    if (storeReader.get(LARGE + tx) != null) {
      return true;
    }
    byte[] stored = stored(tx);
    if (stored != null) {
      cost.accept(stored.length);
      noteIfLarge(tx, stored, step);
    }
    return stored != null;
  }

  private static void noteIfLarge(Digest tx, byte[] stored, Step step) {
    if (stored.length > LARGE_BYTES) {
      step.put(LARGE + tx, new byte[0]);
    }
  }

  /** The same as {@link #find}, not yet decoded. */
  public byte @Nullable [] stored(Digest tx) {
    return storeReader.get(DONE + tx);
  }

  /** The records of a finished transaction, for readers outside the machine too. */
  public static Optional<List<Signed<?>>> find(StoreReader storeReader, Digest tx) {
    return Optional.ofNullable(storeReader.get(DONE + tx))
        .map(bytes -> new Decoder(bytes).records());
  }

  /** The first few finished transactions whose ids begin with these digits. */
  public static Stream<Digest> idsFrom(StoreReader storeReader, String digits, int limit) {
    return storeReader.scan(DONE + digits, DONE + digits + '~', limit).keySet().stream()
        .map(key -> Digest.parse(key.substring(DONE.length())));
  }

  public void put(Signed<Activation> activation, List<Signed<?>> records, Step step) {
    byte[] stored = new Encoder().records(records).bytes();
    step.put(DONE + activation.tx(), stored);
    noteIfLarge(activation.tx(), stored, step);
    index(activation, activation.tx(), new byte[0], step);
  }

  /** An early branch's XA id lacks its transaction, so its Registration is kept by its id. */
  public void putIfEarly(Signed<Activation> activation, Signed<Registration> branch, Step step) {
    if (BranchIds.early(branch.statement().branchId())) {
      Digest name = earlyName(branch.signer(), branch.statement().branchId());
      step.put(EARLY + name, new Encoder().records(List.of(branch)).bytes());
      index(activation, name, new byte[1], step);
    }
  }

  public static Optional<Signed<Registration>> findEarly(
      StoreReader storeReader, Digest participant, Digest branchId) {
    return Optional.ofNullable(storeReader.get(EARLY + earlyName(participant, branchId)))
        .map(bytes -> new Decoder(bytes).records().get(0).as(Registration.class));
  }

  private static Digest earlyName(Digest participant, Digest branchId) {
    return Digest.of(new Encoder().digest(participant).digest(branchId).bytes());
  }

  /** The value is empty for a transaction, and not for an early branch. */
  private void index(Signed<Activation> activation, Digest name, byte[] value, Step step) {
    long expires = activation.statement().expires();
    step.put(indexKey(expires) + name, value);
    earliest = Math.min(earliest, expires);
    sweepAt = Math.min(sweepAt, step.now().ticksAt(expires + retention) + SWEEP_PAUSE);
  }

  /** The stretch of forgotten expiries that holds this one: its transaction may have been here. */
  public Optional<TimeRanges.Range> forgottenAround(long expires) {
    return forgotten.holding(expires);
  }

  /** The latest expiry that has been forgotten, or -1. */
  public long mark() {
    return forgotten.latest();
  }

  /** Must go with the deletion of any transaction with this expiry. */
  public void raiseMark(long expires, Step step) {
    forgotten.add(expires, expires);
    forgotten.bind(setKeys.key(MARK), step);
  }

  public long deadline() {
    return sweepAt;
  }

  public void sweep(Step step) {
    if (step.ticks() < sweepAt) {
      return;
    }
    Map<String, byte[]> due =
        storeReader.scan(indexKey(earliest), setKeys.key(BY_EXPIRY) + '~', SWEEP_BATCH);
    sweepAt = due.size() == SWEEP_BATCH ? step.ticks() + 1 : Machine.NEVER;
    boolean swept = false;
    for (Map.Entry<String, byte[]> entry : due.entrySet()) {
      String key = entry.getKey();
      String[] parts = key.substring(setKeys.prefix().length()).split("/", -1);
      earliest = HexFormat.fromHexDigitsToLong(parts[1]);
      if (earliest + retention > step.wall()) {
        sweepAt = step.now().ticksAt(earliest + retention) + SWEEP_PAUSE;
        break;
      }
      swept = true;
      forgotten.add(earliest, earliest);
      step.delete(key);
      if (entry.getValue().length > 0) {
        step.delete(EARLY + parts[2]);
        continue;
      }
      step.delete(DONE + parts[2]);
      if (storeReader.get(LARGE + parts[2]) != null) {
        step.delete(LARGE + parts[2]);
      }
      step.note(Milestone.FORGOTTEN, Digest.parse(parts[2]));
    }
    if (swept) {
      forgotten.bind(setKeys.key(MARK), step);
    }
  }

  private String indexKey(long expires) {
    return setKeys.key(BY_EXPIRY) + HexFormat.of().toHexDigits(expires) + "/";
  }
}
