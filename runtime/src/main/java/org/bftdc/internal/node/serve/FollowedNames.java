package org.bftdc.internal.node.serve;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.send.NameLookup;
import org.slf4j.Logger;

/**
 * The addresses that some host names have now. Each name is looked up again and again on a thread
 * of its own, so no request waits for a name service. A name that does not resolve has no address.
 */
final class FollowedNames implements AutoCloseable {
  private static final Logger LOG = Log.of(FollowedNames.class);

  /** Short, since the JVM's own cache decides how often a name server is really asked. */
  private static final Duration PAUSE = Duration.ofSeconds(1);

  private static final Duration FIRST_WAIT = Duration.ofSeconds(3);

  private final String setting;
  private final NameLookup.Source source;
  private final Map<String, Set<InetAddress>> addresses = new ConcurrentHashMap<>();
  private final List<ExecutorService> timers = new ArrayList<>();
  private final CountDownLatch unasked;
  private volatile boolean closed;

  /** Waits a moment for the first answers, so that a healthy node's first callers are known. */
  FollowedNames(String setting, List<String> names, NameLookup.Source source) {
    this.setting = setting;
    this.source = source;
    Set<String> distinct = Set.copyOf(names);
    unasked = new CountDownLatch(distinct.size());
    for (String name : distinct) {
      timers.add(Threads.every(setting + "-lookup", Duration.ZERO, PAUSE, () -> refresh(name)));
    }
    try {
      if (!unasked.await(FIRST_WAIT.toMillis(), TimeUnit.MILLISECONDS)) {
        LOG.warn("{}: starting before every name has been looked up", setting);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void refresh(String name) {
    Set<InetAddress> found;
    try {
      found = Set.copyOf(List.of(source.addresses(name)));
    } catch (UnknownHostException e) {
      found = Set.of();
    }
    Set<InetAddress> before = addresses.put(name, found);
    if (before == null) {
      unasked.countDown();
    }
    if (closed || found.equals(before)) {
      return;
    }
    if (found.isEmpty()) {
      LOG.warn(
          "{}: {} does not resolve, so nobody is trusted under that name for now", setting, name);
    } else if (before != null) {
      LOG.info(
          "{}: {} is now {}",
          setting,
          name,
          found.stream().map(InetAddress::getHostAddress).toList());
    }
  }

  boolean contains(InetAddress address) {
    return addresses.values().stream().anyMatch(known -> known.contains(address));
  }

  @Override
  public void close() {
    closed = true;
    timers.forEach(ExecutorService::shutdownNow);
  }
}
