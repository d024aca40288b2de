package org.bftdc.internal.protocol.record;

import java.util.Locale;

/** What a key may do. A replica's key has no other role. */
public enum Role {
  REPLICA,
  INITIATOR,
  PARTICIPANT;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
