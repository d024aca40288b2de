package org.bftdc.internal.runtime.store;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.slf4j.Logger;

/** Keeps the {@link Generation} of an open store up to date. */
public final class GenerationKeeper implements AutoCloseable {
  private static final Logger LOG = Log.of(Generation.class);
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** How far the note runs ahead of the clock, so that a reading waits only if the clock jumps. */
  private static final long LEAD = 2 * PAUSE.toMillis();

  private final Generation generation;
  private final RocksStore store;
  private final ExecutorService timer;

  /** The latest reading, or the time in the note of an earlier run if that is later. */
  private final AtomicLong latest;

  /** The time that was last given to the note. */
  private volatile long notedTime;

  private volatile Runnable renewal = () -> {};
  private long notedWrites = -1;
  private boolean warned;
  private boolean closed;

  GenerationKeeper(Generation generation, RocksStore store, long clock) {
    this.generation = generation;
    this.store = store;
    this.latest = new AtomicLong(clock);
    this.notedTime = clock;
    noteUpTo(clock);
    timer =
        Threads.every(
            "generation",
            PAUSE,
            PAUSE,
            () -> {
              renewal.run();
              noteUpTo(0);
            });
  }

  /**
   * The same clock. While the condition holds, it returns a reading only once the note covers it.
   */
  public Clock watch(Clock clock, BooleanSupplier condition) {
    renewal =
        () -> {
          if (condition.getAsBoolean()) {
            noteUpTo(clock.millis() + LEAD);
          }
        };
    InstantSource noting =
        () -> {
          Instant now = clock.instant();
          long reading = now.toEpochMilli();
          if (reading > latest.get() && condition.getAsBoolean()) {
            latest.accumulateAndGet(reading, Math::max);
          }
          // Also when another thread has had this reading, and is still writing the note.
          if (reading > notedTime && condition.getAsBoolean()) {
            noteUpTo(reading + LEAD);
          }
          return now;
        };
    return noting.withZone(clock.getZone());
  }

  private synchronized void noteUpTo(long clock) {
    write(Math.max(notedTime, clock));
  }

  private void write(long clock) {
    long writes = store.synced();
    if (closed || (writes == notedWrites && clock == notedTime)) {
      return;
    }
    try {
      generation.note(store, clock);
      notedWrites = writes;
    } catch (IOException e) {
      // The store itself is sound, and a key may well be on a read-only mount.
      if (!warned) {
        LOG.warn(
            "cannot write {}, so an old copy of the store would go unnoticed: {}",
            generation.file(),
            Errors.cause(e));
      }
      warned = true;
      notedWrites = -1;
    }
    notedTime = clock;
  }

  /** Notes the latest reading without {@link #LEAD}, so the clock must not be read any more. */
  @Override
  public synchronized void close() {
    timer.shutdown();
    write(latest.get());
    closed = true;
  }
}
