package org.bftdc.internal.node;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * Holds work back, in its order, until the node has its port. A second copy of the node fails to
 * bind that, and so never gets to do the work.
 */
final class PortGate implements Executor {
  private final List<Runnable> held = new ArrayList<>();
  private volatile boolean open;

  @Override
  public void execute(Runnable task) {
    if (open || !hold(task)) {
      task.run();
    }
  }

  private synchronized boolean hold(Runnable task) {
    return !open && held.add(task);
  }

  void open() {
    for (List<Runnable> tasks = takeOrOpen(); !tasks.isEmpty(); tasks = takeOrOpen()) {
      tasks.forEach(Runnable::run);
    }
  }

  private synchronized List<Runnable> takeOrOpen() {
    List<Runnable> tasks = List.copyOf(held);
    held.clear();
    open = tasks.isEmpty();
    return tasks;
  }
}
