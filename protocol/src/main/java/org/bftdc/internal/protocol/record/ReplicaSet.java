package org.bftdc.internal.protocol.record;

import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * An ordered list of 3f+1 replicas, which coordinates the transactions created from {@code from} to
 * {@code until}.
 *
 * @param givenUp the members that the operators no longer wait for before they switch the set off
 */
public record ReplicaSet(
    Digest id, List<Digest> replicas, long from, long until, Set<Digest> givenUp) {
  public static final long NOT_RETIRED = Long.MAX_VALUE;

  public static ReplicaSet of(List<Digest> replicas, long from) {
    if (replicas.size() % 3 != 1) {
      throw new IllegalArgumentException(
          "a group has 3f+1 replicas (1, 4, 7, ...), not " + replicas.size());
    }
    if (Set.copyOf(replicas).size() < replicas.size()) {
      throw new IllegalArgumentException("a set holds a replica twice");
    }
    Digest id = Digest.of(new Encoder().text("bftdc group").digests(replicas).bytes());
    return new ReplicaSet(id, List.copyOf(replicas), from, NOT_RETIRED, Set.of());
  }

  public ReplicaSet during(long nextFrom, long nextUntil) {
    return new ReplicaSet(id, replicas, nextFrom, nextUntil, givenUp);
  }

  public ReplicaSet givingUpOn(Collection<Digest> parties) {
    Set<Digest> all = new HashSet<>(givenUp);
    all.addAll(parties);
    return new ReplicaSet(id, replicas, from, until, Set.copyOf(all));
  }

  /** Whether an end has been set, even one in the future. */
  public boolean retired() {
    return until != NOT_RETIRED;
  }

  public boolean inForce(long created) {
    return from <= created && created < until;
  }

  public int faults() {
    return replicas.size() / 3;
  }
}
