package org.bftdc.internal.protocol.initiator;

import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.record.Digest;

/**
 * Picks each transaction's first primary in turn, passing over replicas that were lately
 * unreachable or slow, or lost a view change. It only affects speed, so hints are enough.
 */
final class Rotation {
  /** A replica whose Decision trails the outcome by more than this is slow. */
  private static final long LAG = 150;

  private static final long FIRST_PENALTY = 10_000;
  private static final int MAX_DOUBLINGS = 6;
  private static final long PARDON = 600_000;

  private static final class Standing {
    boolean absent;
    int strikes;
    long barredUntil = Long.MIN_VALUE / 2;
  }

  private record Race(long ended, Set<Digest> heard) {}

  private final List<Digest> replicas;
  private final Map<Digest, Standing> standings = new HashMap<>();
  private final Map<Digest, Race> races = new LinkedHashMap<>();
  private int next;

  Rotation(List<Digest> replicas) {
    this.replicas = replicas;
  }

  /** The index of the first primary of a new transaction. */
  int pick(long ticks) {
    judge(ticks);
    int best = next;
    for (int i = 1; i < replicas.size(); i++) {
      int candidate = (next + i) % replicas.size();
      if (handicap(candidate, ticks) < handicap(best, ticks)) {
        best = candidate;
      }
    }
    next = (best + 1) % replicas.size();
    return best;
  }

  /** Whose turn it would be if all were well. */
  int inTurn() {
    return next;
  }

  void unreachable(Digest replica) {
    standing(replica).absent = true;
  }

  /** The outcome is established; the replicas not yet heard have a short while to follow. */
  void ended(Digest tx, Set<Digest> heard, long ticks) {
    judge(ticks);
    races.put(tx, new Race(ticks, heard));
  }

  void heard(Digest tx, Digest replica, long ticks) {
    judge(ticks);
    Race race = races.get(tx);
    if (race != null) {
      race.heard().add(replica);
    }
  }

  void lostView(Digest replica, long ticks) {
    Standing standing = standing(replica);
    // The transactions that were already under way with this primary are one offence.
    if (ticks >= standing.barredUntil) {
      standing.strikes = ticks - standing.barredUntil > PARDON ? 1 : standing.strikes + 1;
      standing.barredUntil =
          ticks + (FIRST_PENALTY << Math.min(standing.strikes - 1, MAX_DOUBLINGS));
    }
  }

  private int handicap(int index, long ticks) {
    Standing standing = standing(replicas.get(index));
    return standing.absent
        ? Integer.MAX_VALUE
        : ticks < standing.barredUntil ? standing.strikes : 0;
  }

  private void judge(long ticks) {
    for (Iterator<Race> oldest = races.values().iterator(); oldest.hasNext(); ) {
      Race race = oldest.next();
      if (ticks - race.ended() <= LAG) {
        return;
      }
      replicas.forEach(replica -> standing(replica).absent = !race.heard().contains(replica));
      oldest.remove();
    }
  }

  private Standing standing(Digest replica) {
    return standings.computeIfAbsent(replica, r -> new Standing());
  }
}
