package org.bftdc.internal.protocol.record;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The replica sets, and the parties that they serve. {@link #in} narrows it to one set, in which
 * other sets' replicas have no role. Quorum sizes are defined only for a single set.
 */
public final class Group {
  private final Map<Digest, Member> members;
  private final List<ReplicaSet> sets;
  private final Digest foundingId;
  private final boolean invites;

  /** The parties that count in only one set, each with that set's id. */
  private final Map<Digest, Digest> confined;

  private final Map<Digest, Group> narrowed = new HashMap<>();

  /** A group with one set of all its replicas, and no invitations. */
  public Group(List<Member> all) {
    this(all, List.of(ReplicaSet.of(replicasIn(all), 0)), false);
  }

  /** The founding set comes first. */
  public Group(List<Member> all, List<ReplicaSet> sets, boolean invites) {
    this(all, sets, invites, Map.of());
  }

  private Group(
      List<Member> all, List<ReplicaSet> sets, boolean invites, Map<Digest, Digest> confined) {
    this.members = new LinkedHashMap<>();
    for (Member member : all) {
      Member other = members.put(member.key(), member);
      if (other != null) {
        throw new IllegalArgumentException(other.name() + " and " + member.name() + " share a key");
      }
    }
    checkTimes(sets);
    this.sets = List.copyOf(sets);
    this.foundingId = sets.get(0).id();
    this.invites = invites;
    this.confined = confined;
    Set<Digest> replicas = new LinkedHashSet<>(replicasIn(all));
    for (ReplicaSet set : sets) {
      if (!replicas.containsAll(set.replicas())) {
        throw new IllegalArgumentException("a set holds a member that is no replica");
      }
      if (narrowed.put(set.id(), new Group(this, set)) != null) {
        throw new IllegalArgumentException("two sets have the same replicas in the same order");
      }
    }
    sets.forEach(set -> set.replicas().forEach(replicas::remove));
    if (!replicas.isEmpty()) {
      throw new IllegalArgumentException(
          "the replica " + nameOf(replicas.iterator().next()) + " is in no set");
    }
  }

  private Group(Group whole, ReplicaSet set) {
    members = whole.members;
    sets = List.of(set);
    foundingId = whole.foundingId;
    invites = whole.invites;
    confined = whole.confined;
    narrowed.put(set.id(), this);
  }

  public static List<Digest> replicasIn(List<Member> all) {
    return all.stream().filter(m -> m.roles().contains(Role.REPLICA)).map(Member::key).toList();
  }

  private static void checkTimes(List<ReplicaSet> sets) {
    long covered = 0;
    for (ReplicaSet set :
        sets.stream().sorted(Comparator.comparingLong(ReplicaSet::from)).toList()) {
      if (set.until() < set.from()) {
        throw new IllegalArgumentException("a set's 'until' is before its 'from'");
      }
      covered = set.from() <= covered ? Math.max(covered, set.until()) : covered;
    }
    if (covered != ReplicaSet.NOT_RETIRED) {
      throw new IllegalArgumentException("there would be a time at which no set is in force");
    }
  }

  /** A copy with one more party, which counts only in that set. */
  public Group withParty(Member party, Digest set) {
    Map<Digest, Digest> more = new HashMap<>(confined);
    more.put(party.key(), set);
    return new Group(
        Stream.concat(members().stream(), Stream.of(party)).toList(), sets, invites, more);
  }

  /** The founding set's id for the whole group, and a set's own for that set. */
  public Digest id() {
    return sets.get(0).id();
  }

  /** Whether this is the founding set, to which all that release 0.1a stored belongs. */
  public boolean founding() {
    return id().equals(foundingId);
  }

  /** Whether its initiators require an invitation of each participant. */
  public boolean invites() {
    return invites;
  }

  public List<ReplicaSet> sets() {
    return sets;
  }

  /** The group narrowed to each of its sets. */
  public List<Group> bySet() {
    return sets.stream().map(set -> in(set.id())).toList();
  }

  public Optional<Group> find(Digest set) {
    return Optional.ofNullable(narrowed.get(set));
  }

  public Group in(Digest set) {
    Group found = narrowed.get(set);
    if (found == null) {
      throw new IllegalStateException("the group file lacks the replica set " + set.brief());
    }
    return found;
  }

  /** What operators call a set: its place in the group file, from 1. Zero for an unknown one. */
  public int numberOf(Digest set) {
    return sets.stream().map(ReplicaSet::id).toList().indexOf(set) + 1;
  }

  /** The only set. Fails if the group has several. */
  public ReplicaSet set() {
    if (sets.size() > 1) {
      throw new IllegalStateException("the group has several sets, and none was named");
    }
    return sets.get(0);
  }

  public List<Digest> replicas() {
    return set().replicas();
  }

  public Collection<Member> members() {
    return Collections.unmodifiableCollection(members.values());
  }

  public @Nullable Member member(Digest key) {
    return members.get(key);
  }

  public String nameOf(Digest key) {
    Member member = members.get(key);
    return member == null ? key.brief() : member.name();
  }

  public boolean hasRole(Digest key, Role role) {
    Member member = members.get(key);
    if (member == null || !member.roles().contains(role)) {
      return false;
    }
    return role == Role.REPLICA ? sets.size() > 1 || replicas().contains(key) : serves(key);
  }

  /** False for a party that counts only in another set. */
  public boolean serves(Digest party) {
    Digest own = confined.get(party);
    return own == null || narrowed.containsKey(own);
  }

  /** Whether the party counts in a transaction created at that time. */
  public boolean admits(Digest key, long created) {
    Member member = members.get(key);
    return member != null && created < member.removedAt();
  }

  /** f: how many replicas may be faulty. */
  public int faults() {
    return set().faults();
  }

  /** 2f+1: any two quorums share a correct replica. */
  public int quorum() {
    return 2 * faults() + 1;
  }

  /** f+1: at least one of so many replicas is correct. */
  public int weakQuorum() {
    return faults() + 1;
  }

  public boolean plain() {
    return replicas().size() == 1;
  }

  public Digest primary(int firstPrimary, int view) {
    return replicas().get((int) (((long) firstPrimary + view) % replicas().size()));
  }
}
