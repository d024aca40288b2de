package org.bftdc.internal.runtime;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Whether a node can do its work. It does not depend on whether other nodes are up. */
public final class NodeHealth {
  private final List<Supplier<Optional<String>>> checks = new CopyOnWriteArrayList<>();
  private volatile @Nullable String stopped;
  private volatile boolean draining;

  /** The check returns a problem while there is one. Any thread may run it. */
  public void add(Supplier<Optional<String>> check) {
    checks.add(check);
  }

  /** From now on the node refuses everything, for the first reason given. */
  public synchronized void stop(String reason) {
    if (stopped == null) {
      stopped = reason;
    }
  }

  public Optional<String> stopped() {
    return Optional.ofNullable(stopped);
  }

  /** From now on the node takes the protocol's messages, and no new work. */
  public void drain() {
    draining = true;
  }

  public boolean draining() {
    return draining;
  }

  /** Why the node cannot do its work, if it cannot. */
  public Optional<String> problem() {
    return stopped()
        .or(() -> draining ? Optional.of("the node is closing") : Optional.empty())
        .or(() -> checks.stream().flatMap(check -> check.get().stream()).findFirst());
  }
}
