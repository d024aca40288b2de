package org.bftdc.internal.protocol.participant;

/** How applying an outcome went. The order is part of the stored format. */
public enum Ending {
  /** The resource holds the outcome durably. */
  CLEAN,
  /** The resource may still hold the branch; try again. */
  RETRY,
  /** The prepared branch had vanished from the resource, and nobody knows which way. */
  HAZARD,
  /** The branch had been settled the other way. */
  CONTRARY
}
