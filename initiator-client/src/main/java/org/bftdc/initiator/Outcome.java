package org.bftdc.initiator;

/** How a transaction ended, as far as its initiator knows. */
public enum Outcome {
  /** Every participant will commit. */
  COMMITTED,
  /** No participant will commit. */
  ABORTED,
  /** It may be either. Ask again with {@link Initiator#outcome}; do not assume an abort. */
  UNKNOWN
}
