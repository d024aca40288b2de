package org.bftdc.internal.initiator;

import java.util.HashMap;
import java.util.Map;
import java.util.function.IntSupplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * How many transactions the initiator keeps open. Without a bound, all those of a burst would share
 * the group until all had expired. It starts small, and grows on any sign that the group has room.
 * Times are in milliseconds.
 */
public final class Throttle {
  static final int FIRST = 16;
  private static final int LEAST_FIRST = 2;
  private static final int LEAST_NARROWED = 4;

  /** What the first transactions may come to, should each reach every participant of the group. */
  private static final int FIRST_BRANCHES = 200;

  /** With less lag, a slow transaction is the application's own affair. */
  static final long QUEUEING = 200;

  /** A busy group lets a single probe through now and then. */
  private static final int QUIET_PROBES = 3;

  private static final long TRIAL = 10_000;
  private static final long NOT_FULL_YET = Long.MAX_VALUE;

  private static final long MEMORY = 60_000;

  private final Map<Digest, Activation> begun = new HashMap<>();
  private int beginning;
  private final IntSupplier participants;
  private int window;
  private int quiet;
  private long forgetsAt;
  private long trialEndsAt;

  /** Transactions have run late, which says more than any probe. */
  private boolean narrowed;

  Throttle(IntSupplier participants) {
    this.participants = participants;
    this.window = first();
  }

  /** The first window in a group of so many participants. */
  public static int first(int participants) {
    return Math.max(LEAST_FIRST, Math.min(FIRST, FIRST_BRANCHES / Math.max(1, participants)));
  }

  private int first() {
    return first(participants.getAsInt());
  }

  synchronized int open() {
    return begun.size() + beginning;
  }

  /**
   * Takes a place if there is one. It is for a transaction that is {@link #begun}, or given back.
   */
  synchronized boolean take(long now) {
    if (now >= forgetsAt) {
      window = Math.max(first(), Math.min(window, 2 * open()));
      forgetsAt = now + MEMORY;
      narrowed = false;
      trialEndsAt = first() < FIRST ? NOT_FULL_YET : 0;
    }
    if (open() >= window) {
      trialEndsAt = Math.min(trialEndsAt, now + TRIAL);
      return false;
    }
    beginning++;
    forgetsAt = !narrowed && inUse() ? now + MEMORY : forgetsAt;
    return true;
  }

  synchronized void giveBack() {
    beginning--;
  }

  synchronized void begun(Digest tx, Activation activation) {
    beginning--;
    begun.put(tx, activation);
  }

  /** One that used over half of its life halves the window, and under a quarter widens it. */
  synchronized void ended(Digest tx, long now, long lag) {
    boolean needed = inUse();
    Activation activation = begun.remove(tx);
    if (activation == null) {
      return;
    }
    trialEndsAt = trialEndsAt == NOT_FULL_YET ? NOT_FULL_YET : 0;
    long used = now - activation.created();
    long life = activation.expires() - activation.created();
    if (used >= life / 2 && lag >= QUEUEING) {
      window = Math.min(window, Math.max(LEAST_NARROWED, open() / 2));
      forgetsAt = now + MEMORY;
      narrowed = true;
    } else if (used <= life / 4) {
      window += needed ? 2 : 0;
      narrowed = false;
    }
  }

  /**
   * Whether transactions can have many branches, and none has ended in the short while since the
   * first window filled.
   */
  synchronized boolean onTrial(long now) {
    return now < trialEndsAt;
  }

  /** Open transactions that cause no queue are idle, or wait for the application. */
  synchronized void probed(boolean queued) {
    quiet = queued ? 0 : Math.min(quiet + 1, QUIET_PROBES);
    if (quiet == QUIET_PROBES) {
      widen();
    }
  }

  /** The open transactions put no load on the group. */
  synchronized void widen() {
    window = narrowed ? window : Math.max(window, open() + open() / 2);
  }

  private boolean inUse() {
    return open() >= Math.max(LEAST_FIRST, window / 2);
  }
}
