package org.bftdc.internal.protocol.record;

import java.util.Collections;
import java.util.EnumSet;
import java.util.Set;

/**
 * A key that the group trusts in some roles.
 *
 * @param url where the member's services are; the only address ever dialled for it
 * @param removedAt a removed party still counts in the transactions created before this time
 */
public record Member(String name, Digest key, Set<Role> roles, String url, long removedAt) {
  public static final long NOT_REMOVED = Long.MAX_VALUE;

  public Member {
    if (roles.isEmpty() || (roles.contains(Role.REPLICA) && roles.size() > 1)) {
      throw new IllegalArgumentException(
          name + " must be either a replica, or an initiator, a participant or both");
    }
    roles = Collections.unmodifiableSet(EnumSet.copyOf(roles));
  }

  public Member(String name, Digest key, Role role, String url) {
    this(name, key, Set.of(role), url, NOT_REMOVED);
  }

  public boolean removed() {
    return removedAt != NOT_REMOVED;
  }
}
