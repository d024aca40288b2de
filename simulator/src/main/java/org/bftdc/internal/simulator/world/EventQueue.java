package org.bftdc.internal.simulator.world;

import java.util.PriorityQueue;
import java.util.function.BooleanSupplier;

/** Simulated time: actions run in the order of their times, and ties in the order of asking. */
public final class EventQueue {
  private record Item(long at, long order, Runnable action) implements Comparable<Item> {
    @Override
    public int compareTo(Item other) {
      return at == other.at ? Long.compare(order, other.order) : Long.compare(at, other.at);
    }
  }

  /** Far more than any burst of work; nodes that get here are spinning. */
  private static final int MAX_PER_MILLISECOND = 200_000;

  private final PriorityQueue<Item> items = new PriorityQueue<>();
  private long now;
  private long asked;

  /** Milliseconds since the run began. */
  public long now() {
    return now;
  }

  public void after(long delay, Runnable action) {
    items.add(new Item(now + delay, asked++, action));
  }

  public void runFor(long duration) {
    runUntil(() -> false, duration);
  }

  /** Runs until the goal holds, but no longer than the limit. Returns whether it holds. */
  public boolean runUntil(BooleanSupplier goal, long limit) {
    long end = now + limit;
    int burst = 0;
    while (!goal.getAsBoolean()) {
      if (items.isEmpty() || items.element().at() > end) {
        now = end;
        return false;
      }
      Item item = items.remove();
      burst = item.at() == now ? burst + 1 : 0;
      if (burst > MAX_PER_MILLISECOND) {
        throw new IllegalStateException("the nodes keep busy without letting time pass");
      }
      now = item.at();
      item.action().run();
    }
    return true;
  }
}
