package org.bftdc.internal.node.serve;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Bounds the heap that parsed messages take together. A tree can be thirty times the size of its
 * text, so the message limit alone does not.
 */
final class TreeBudget {
  private static final int FREE = 1_000;
  private static final int NODES = 300_000;

  /** The heaviest message still leaves room for ordinary batches to pass it. */
  private static final int HEAVIEST = 250_000;

  private static final long TIMEOUT_MILLIS = 500;

  private final Semaphore nodes = new Semaphore(NODES);

  /** About how many elements and attributes the body has; 0 if too few to matter. */
  static int weigh(byte[] body) {
    int marks = 0;
    for (byte b : body) {
      marks += b == '<' || b == '=' ? 1 : 0;
    }
    return marks <= FREE ? 0 : Math.min(marks, HEAVIEST);
  }

  boolean take(int weight) {
    try {
      return weight == 0 || nodes.tryAcquire(weight, TIMEOUT_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  void giveBack(int weight) {
    nodes.release(weight);
  }
}
