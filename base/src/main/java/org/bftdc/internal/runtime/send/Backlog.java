package org.bftdc.internal.runtime.send;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.wsdl.Mapping;

/**
 * The messages that wait for one peer: when they are due, which share an envelope, and which are
 * dropped. It has no thread or clock, so the simulator runs it as it is. Times are in nanoseconds.
 */
public final class Backlog<T> {
  /** How many envelopes may be on their way at once. */
  public static final int LANES = 2;

  public static final int MAX_WAITING = 4096;
  public static final long MAX_WAITING_BYTES = 8 << 20;

  private static final long MAX_BATCH_BYTES = 768 << 10;

  /** Far above a message of an ordinary transaction. */
  private static final long LARGE = 32 << 10;

  private static final long PAUSE_AFTER_FAILURE = TimeUnit.MILLISECONDS.toNanos(200);

  /** One envelope: its parcels, and the message of each. */
  public record Batch<T>(List<T> parcels, List<Message> messages) {}

  private record Entry<T>(T parcel, Message message, long bytes) {
    long recordBytes() {
      return bytes - Limits.MESSAGE_BYTES;
    }
  }

  private final BatchDelay pace;
  private final BatchDelay.Trips trips = new BatchDelay.Trips();
  private final Repeats repeats;
  private final int maxWaiting;
  private final long batchBytes;
  private final Deque<Entry<T>> waiting = new ArrayDeque<>();
  private long waitingBytes;
  private int large;
  private long dropped;
  private long dueAt;
  private long pausedUntil;

  /** The limits keep an envelope of several messages within what every peer takes. */
  public Backlog(BatchDelay pace, Limits limits, long voteTimeoutMillis, int maxWaiting, long now) {
    this.pace = pace;
    this.repeats = new Repeats(voteTimeoutMillis);
    this.maxWaiting = maxWaiting;
    this.batchBytes = Math.min(MAX_BATCH_BYTES, limits.envelopeBytes() - Limits.ENVELOPE_BYTES);
    this.pausedUntil = now;
  }

  /**
   * Adds a parcel that holds this message, unless it is a needless repeat. Tells whether the next
   * envelope is now due sooner.
   */
  public boolean add(T parcel, Message message, long now) {
    if (repeats.needless(message, now)) {
      return false;
    }
    long due = now + pace.waitFor(message, trips, now);
    boolean sooner = waiting.isEmpty() || due - dueAt < 0;
    dueAt = sooner ? due : dueAt;
    Entry<T> entry = new Entry<>(parcel, message, message.bytes());
    waiting.add(entry);
    count(entry, 1);
    // The protocol repeats what matters, and the newest messages are the likeliest to.
    if (waiting.size() > maxWaiting) {
      count(waiting.remove(), -1);
      dropped++;
    }
    while (waitingBytes > MAX_WAITING_BYTES && waiting.size() > 1) {
      dropForBytes(entry);
      dropped++;
    }
    return sooner;
  }

  public int size() {
    return waiting.size();
  }

  /** How many messages have had to make room so far. */
  public long dropped() {
    return dropped;
  }

  /** How long a message that somebody needs now waits for company. */
  public long usualWait(long now) {
    return pace.usualWait(trips, now);
  }

  /** Lets whatever waits for company go without it. */
  public void hurry(long now) {
    dueAt = now;
  }

  /** How long until the next envelope is due, if any message waits. */
  public long untilDue(long now) {
    return Math.max(dueAt - now, pausedUntil - now);
  }

  /** The next envelope, which is under way until it is {@link #done}. */
  public Batch<T> take() {
    List<T> parcels = new ArrayList<>();
    List<Message> messages = new ArrayList<>();
    long bytes = 0;
    while (!waiting.isEmpty()
        && parcels.size() < Mapping.MAX_BATCH
        && (parcels.isEmpty() || bytes + waiting.element().bytes() <= batchBytes)) {
      Entry<T> entry = waiting.remove();
      count(entry, -1);
      bytes += entry.bytes();
      parcels.add(entry.parcel());
      messages.add(entry.message());
    }
    repeats.sending(messages);
    return new Batch<>(parcels, messages);
  }

  /** An envelope's exchange has ended, after so long. */
  public void done(Batch<T> batch, boolean delivered, long took, long now) {
    repeats.done(batch.messages(), delivered, took, now);
    trips.took(took);
    if (!delivered) {
      pausedUntil = now + PAUSE_AFTER_FAILURE;
    }
  }

  /** Large messages go first, so that one bloated transaction cannot push out the ordinary ones. */
  private void dropForBytes(Entry<T> newest) {
    boolean anyOlderLarge = large > (newest.bytes() > LARGE ? 1 : 0);
    Iterator<Entry<T>> oldest = waiting.iterator();
    Entry<T> entry = oldest.next();
    while (anyOlderLarge && entry.bytes() <= LARGE) {
      entry = oldest.next();
    }
    oldest.remove();
    count(entry, -1);
  }

  private void count(Entry<T> entry, int sign) {
    waitingBytes += sign * entry.recordBytes();
    large += entry.bytes() > LARGE ? sign : 0;
  }
}
