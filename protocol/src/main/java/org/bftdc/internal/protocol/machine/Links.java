package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Digest;

/** What a node's sending has lately shown of its peers. Hints only. */
public interface Links {
  /** How long that set's correct replicas have taken to handle a message; 0 if unknown. */
  long lag(Digest set);

  /** Whether the last attempt to reach the member failed. */
  boolean away(Digest member);
}
