package org.bftdc.internal.runtime.send;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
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

  /** One envelope: its parcels, the message of each, and since when the first has been due. */
  public record Batch<T>(List<T> parcels, List<Message> messages, long dueAt) {}

  private record Entry<T>(T parcel, Message message, long bytes, long dueAt) {
    long recordBytes() {
      return bytes - Limits.MESSAGE_BYTES;
    }
  }

  /** What is queued or in flight, which is not queued a second time. */
  private final Set<Message> pending = new HashSet<>();

  private final int maxWaiting;
  private final long batchBytes;
  private final Deque<Entry<T>> waiting = new ArrayDeque<>();
  private long waitingBytes;
  private int large;
  private long dropped;
  private long dueAt;
  private long pausedUntil;

  /** The limits keep an envelope of several messages within what every peer takes. */
  public Backlog(Limits limits, int maxWaiting, long now) {

    this.maxWaiting = maxWaiting;
    this.batchBytes = Math.min(MAX_BATCH_BYTES, limits.envelopeBytes() - Limits.ENVELOPE_BYTES);
    this.pausedUntil = now;
  }

  /**
   * Adds a parcel whose message is due after that delay, unless the same is queued or in flight.
   * Tells whether the next envelope is now due sooner.
   */
  public boolean add(T parcel, Message message, long delay, long now) {
    if (!pending.add(message)) {
      return false;
    }
    long due = now + delay;
    boolean sooner = waiting.isEmpty() || due - dueAt < 0;
    dueAt = sooner ? due : dueAt;
    Entry<T> entry = new Entry<>(parcel, message, message.bytes(), due);
    waiting.add(entry);
    count(entry, 1);
    // The protocol repeats what matters, and the newest messages are the likeliest to.
    if (waiting.size() > maxWaiting) {
      drop(waiting.remove());
    }
    while (waitingBytes > MAX_WAITING_BYTES && waiting.size() > 1) {
      dropForBytes(entry);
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

  /** Makes all that waits due now. */
  public void hurry(long now) {
    dueAt = now;
  }

  /** How long until the next envelope is due, if any message waits. */
  public long untilDue(long now) {
    return Math.max(dueAt - now, pausedUntil - now);
  }

  /** The next envelope, which is under way until it is {@link #done}. */
  public Batch<T> take(long now) {
    List<T> parcels = new ArrayList<>();
    List<Message> messages = new ArrayList<>();
    long bytes = 0;
    long due = now;
    while (!waiting.isEmpty()
        && parcels.size() < Mapping.MAX_BATCH
        && (parcels.isEmpty() || bytes + waiting.element().bytes() <= batchBytes)) {
      Entry<T> entry = waiting.remove();
      count(entry, -1);
      bytes += entry.bytes();
      due = entry.dueAt() - due < 0 ? entry.dueAt() : due;
      parcels.add(entry.parcel());
      messages.add(entry.message());
    }
    return new Batch<>(parcels, messages, due);
  }

  /** An envelope's exchange has ended. */
  public void done(Batch<T> batch, boolean delivered, long now) {
    batch.messages().forEach(pending::remove);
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
    drop(entry);
  }

  private void drop(Entry<T> entry) {
    count(entry, -1);
    pending.remove(entry.message());
    dropped++;
  }

  private void count(Entry<T> entry, int sign) {
    waitingBytes += sign * entry.recordBytes();
    large += entry.bytes() > LARGE ? sign : 0;
  }
}
