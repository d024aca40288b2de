package org.bftdc.internal.runtime.send;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.jspecify.annotations.Nullable;

/**
 * The Prepares and votes that one peer is taking, or has just taken. Every replica and branch
 * repeats those until the outcome, which would keep a slow group from reaching it. A peer delays
 * only the repeats to itself. Not thread-safe; times are in nanoseconds.
 */
final class Repeats {
  private static final int ROUND_TRIPS = 4;
  private static final long PER_BRANCH = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long MAX_PAUSE_MILLIS = 5_000;

  /** A vote that was lost can be asked for this often before the replicas give up on it. */
  private static final int TRIES = 4;

  private record Key(Kind kind, Digest branch, Digest lead) {}

  private final Set<Key> underWay = new HashSet<>();
  private final Map<Key, Long> pausedUntil = new HashMap<>();
  private final long maxPause;

  Repeats(long voteTimeoutMillis) {
    maxPause = TimeUnit.MILLISECONDS.toNanos(Math.min(MAX_PAUSE_MILLIS, voteTimeoutMillis / TRIES));
  }

  /** Whether the message would only repeat one of those. */
  boolean needless(Message message, long now) {
    Key key = key(message);
    return key != null && (underWay.contains(key) || pausedUntil.getOrDefault(key, now) - now > 0);
  }

  void sending(List<Message> envelope) {
    for (Message message : envelope) {
      Key key = key(message);
      if (key != null) {
        underWay.add(key);
      }
    }
  }

  /** The envelope's exchange has ended, after so long. */
  void done(List<Message> envelope, boolean delivered, long took, long now) {
    pausedUntil.values().removeIf(until -> until - now <= 0);
    for (Message message : envelope) {
      Key key = key(message);
      if (key != null) {
        underWay.remove(key);
        if (delivered && pausedUntil.size() < Backlog.MAX_WAITING) {
          pausedUntil.put(key, now + pause(message, took));
        }
      }
    }
  }

  private long pause(Message message, long took) {
    // A Prepare is quickly taken, but its vote then queues behind those of all the other branches.
    int branches =
        message.records().get(0).statement() instanceof Request request
            ? request.registrations().size()
            : 0;
    return Math.min(Math.max(ROUND_TRIPS * took, branches * PER_BRANCH), maxPause);
  }

  private static @Nullable Key key(Message message) {
    Kind kind = message.kind();
    return (kind == Kind.PREPARE || kind == Kind.VOTE) && !message.records().isEmpty()
        ? new Key(kind, message.branch(), message.records().get(0).digest())
        : null;
  }
}
