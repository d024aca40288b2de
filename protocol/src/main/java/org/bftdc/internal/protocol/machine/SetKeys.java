package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Group;

/** Where a store keeps what belongs to one set. The founding set has release 0.1a's keys. */
public record SetKeys(String prefix) {
  public static final SetKeys FOUNDING = new SetKeys("");

  public static SetKeys of(Group set) {
    return set.founding() ? FOUNDING : new SetKeys("set/" + set.id() + "/");
  }

  public String key(String name) {
    return prefix + name;
  }
}
