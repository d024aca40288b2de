package org.bftdc.internal.runtime.call;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;

/** Counts what each member holds of something, so that no one of them can take it all. */
public final class MemberQuota {
  private final int each;
  private final Map<Digest, Integer> held = new HashMap<>();

  public MemberQuota(int each) {
    this.each = each;
  }

  /** False if the member has its whole share. */
  public synchronized boolean take(Digest member) {
    if (held.getOrDefault(member, 0) >= each) {
      return false;
    }
    held.merge(member, 1, Integer::sum);
    return true;
  }

  public synchronized void giveBack(Digest member) {
    held.computeIfPresent(member, (key, count) -> count == 1 ? null : count - 1);
  }
}
