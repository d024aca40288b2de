package org.bftdc.internal.protocol.record;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The 3f+1 replicas, in their fixed order, and the parties that they serve. */
public final class Group {
  private final Map<Digest, Member> members = new LinkedHashMap<>();
  private final List<Digest> replicas;
  private final Digest id;

  public Group(List<Member> all) {
    for (Member member : all) {
      Member twin = members.put(member.key(), member);
      if (twin != null) {
        throw new IllegalArgumentException(twin.name() + " and " + member.name() + " share a key");
      }
    }
    replicas = all.stream().filter(m -> m.roles().contains(Role.REPLICA)).map(Member::key).toList();
    if (replicas.size() % 3 != 1) {
      throw new IllegalArgumentException(
          "a group has 3f+1 replicas (1, 4, 7, ...), not " + replicas.size());
    }
    id = Digest.of(new Encoder().text("bftdc group").digests(replicas).bytes());
  }

  /** Depends on the replicas' keys and their order alone, so addresses and parties may change. */
  public Digest id() {
    return id;
  }

  public List<Digest> replicas() {
    return replicas;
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
    return member != null && member.roles().contains(role);
  }

  /** Whether the party counts in a transaction created at that time. */
  public boolean admits(Digest key, long created) {
    Member member = members.get(key);
    return member != null && created < member.removedAt();
  }

  /** f: how many replicas may be faulty. */
  public int faults() {
    return replicas.size() / 3;
  }

  /** 2f+1: any two such sets share a correct replica. */
  public int quorum() {
    return 2 * faults() + 1;
  }

  /** f+1: any such set holds a correct replica. */
  public int witnesses() {
    return faults() + 1;
  }

  public boolean plain() {
    return replicas.size() == 1;
  }

  public Digest primary(int firstPrimary, int view) {
    return replicas.get((int) (((long) firstPrimary + view) % replicas.size()));
  }
}
