package org.bftdc.internal.node.serve;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Bounds the heap that requests take together for the messages that they hold or parse. A tree can
 * be thirty times the size of its text, so the limit on a message's size alone does not.
 */
public final class HeapBudget {

  /** A held byte is also in a grown buffer, in text that is searched, and in the changed copy. */
  private static final int COPIES = 4;

  /** For each element or attribute. */
  static final int BYTES_PER_NODE = 100;

  private static final long TIMEOUT_MILLIS = 500;

  private final long free;

  /** What one request can take at most, in KB. */
  private final int mostKb;

  private final Semaphore kilobytes;

  /**
   * Each request has {@code free} bytes without asking. The limit on requests bounds how many do.
   */
  public HeapBudget(long bytes, long free) {
    this.free = free;
    int totalKb = (int) Math.min(bytes >> 10, Integer.MAX_VALUE);
    mostKb = totalKb - totalKb / 4;
    kilobytes = new Semaphore(totalKb);
  }

  public Share open() {
    return new Share();
  }

  /** One request's part, for its own thread. */
  public final class Share implements AutoCloseable {
    private long used;
    private int takenKb;

    /** Whether there is so much room that holding more than is needed harms nobody. */
    public boolean ample() {
      return kilobytes.availablePermits() > mostKb;
    }

    public void hold(int bytes) throws RefusedException {
      take((long) bytes * COPIES);
    }

    /** Before a tree is built from these bytes. */
    public void parse(byte[] xml) throws RefusedException {
      long nodes = 0;
      for (byte b : xml) {
        nodes += b == '<' || b == '=' ? 1 : 0;
      }
      take(nodes * BYTES_PER_NODE);
    }

    private void take(long bytes) throws RefusedException {
      used += bytes;
      // The heaviest message can still pass, and leaves room for others.
      int more = (int) Math.min(Math.max(0, used - free) >> 10, mostKb) - takenKb;
      try {
        if (more > 0 && !kilobytes.tryAcquire(more, TIMEOUT_MILLIS, TimeUnit.MILLISECONDS)) {
          throw RefusedException.busy("this node is holding other large messages; try again later");
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw RefusedException.busy("the node is stopping");
      }
      takenKb += more;
    }

    @Override
    public void close() {
      kilobytes.release(takenKb);
    }
  }
}
