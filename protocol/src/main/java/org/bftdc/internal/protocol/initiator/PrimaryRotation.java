package org.bftdc.internal.protocol.initiator;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;

/**
 * Picks each transaction's first primary in turn, passing over replicas that were lately
 * unreachable or slow, or lost a view change. While transactions overlap, a turn lasts for many, so
 * that their messages share envelopes. It only affects speed, so hints are enough.
 */
final class PrimaryRotation {
  /** A replica whose Decision trails a quorum's by more than this is slow. */
  private static final long LAG = 150;

  private static final long QUORUM_TIMEOUT = 2_000;

  static final int TURN = 64;
  private static final long FIRST_PENALTY = 10_000;
  private static final int MAX_DOUBLINGS = 6;
  private static final long PARDON = 600_000;

  /** What is known of a replica, in whichever set it showed. */
  static final class Standing {
    boolean absent;
    int strikes;
    long barredUntil = Long.MIN_VALUE / 2;
  }

  private record Race(long closes, Digest primary, Set<Digest> heard) {}

  private final List<Digest> replicas;
  private final int quorum;
  private final Map<Digest, Standing> standings;
  private final Map<Digest, Race> races = new LinkedHashMap<>();
  private int next;
  private int current;
  private int left;

  PrimaryRotation(Group group, Map<Digest, Standing> standings) {
    this.standings = standings;
    this.replicas = group.replicas();
    this.quorum = group.quorum();
  }

  /** The index of the first primary of a new transaction. */
  int pick(boolean overlapping, long ticks) {
    judge(ticks);
    if (continues(overlapping) && handicap(current, ticks) == 0) {
      left--;
      return current;
    }
    int best = next;
    for (int i = 1; i < replicas.size(); i++) {
      int candidate = (next + i) % replicas.size();
      if (handicap(candidate, ticks) < handicap(best, ticks)) {
        best = candidate;
      }
    }
    next = (best + 1) % replicas.size();
    current = best;
    left = TURN - 1;
    return best;
  }

  /** Whose turn it would be if all were well. */
  int inTurn(boolean overlapping) {
    return continues(overlapping) ? current : next;
  }

  private boolean continues(boolean overlapping) {
    return overlapping && left > 0;
  }

  /**
   * A primary has kept a transaction waiting. It may not be to blame, so it loses only its turn.
   */
  void late(Digest primary) {
    if (replicas.get(current).equals(primary)) {
      left = 0;
    }
  }

  void unreachable(Digest replica) {
    standing(replica).absent = true;
  }

  /**
   * A transaction that all replicas were asked about has ended; the replicas not yet heard have a
   * short while to follow.
   */
  void ended(Digest tx, Digest primary, Set<Digest> heard, long ticks) {
    judge(ticks);
    races.put(tx, new Race(ticks + QUORUM_TIMEOUT, primary, heard));
  }

  void heard(Digest tx, Digest replica, long ticks) {
    judge(ticks);
    Race race = races.get(tx);
    if (race != null
        && replicas.contains(replica)
        && race.heard().add(replica)
        && race.heard().size() >= quorum) {
      races.put(tx, new Race(Math.min(race.closes(), ticks + LAG), race.primary(), race.heard()));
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
      if (ticks <= race.closes()) {
        return;
      }
      for (Digest replica : replicas) {
        Standing standing = standing(replica);
        // A primary sets the pace of its own race, so it does not clear itself there.
        standing.absent =
            !race.heard().contains(replica) || (standing.absent && replica.equals(race.primary()));
      }
      oldest.remove();
    }
  }

  private Standing standing(Digest replica) {
    return standings.computeIfAbsent(replica, r -> new Standing());
  }
}
