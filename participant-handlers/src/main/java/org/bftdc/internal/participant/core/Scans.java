package org.bftdc.internal.participant.core;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.slf4j.Logger;

/**
 * Runs each resource's recovery scan on a thread of its own, periodically and when the machine asks
 * for a round. It answers a round once every resource has finished a scan that began in it.
 */
final class Scans {
  private static final Logger LOG = Log.of(Scans.class);
  private static final Duration PAUSE = Duration.ofSeconds(10);

  /** Between two scans, however often replicas cause the machine to ask. */
  private static final Duration LEAST_PAUSE = Duration.ofMillis(200);

  private final String node;
  private final Consumer<BranchEvent> machine;

  private final Set<String> expected = new HashSet<>();

  /** Those that the open round still waits for. */
  private final Set<String> unscanned = new HashSet<>();

  private final Map<String, String> failures = new TreeMap<>();

  /** The machine's number for the open round; 0 while there is none. It opens one at a time. */
  private volatile long round;

  private boolean expectingMore;

  Scans(String node, Consumer<BranchEvent> machine) {
    this.node = node;
    this.machine = machine;
  }

  /** No round is complete without the resource from now on. */
  synchronized void expect(String resource) {
    expected.add(resource);
    unscanned.add(resource);
  }

  synchronized void expectMore(boolean more) {
    expectingMore = more;
    answer();
  }

  synchronized boolean expectingMore() {
    return expectingMore;
  }

  synchronized void begin(long number) {
    round = number;
    unscanned.addAll(expected);
    answer();
  }

  /** A resource that cannot be listed may hold locks that nobody sees. */
  synchronized List<String> failures() {
    return List.copyOf(failures.values());
  }

  void start(RecoveryScan scan, Lifecycle lifecycle) {
    lifecycle.own(
        Threads.every(node + "-recover", Duration.ZERO, LEAST_PAUSE, new Turn(scan))::shutdown);
  }

  private final class Turn implements Runnable {
    private final RecoveryScan scan;
    private long due = System.nanoTime();
    private long tried;

    Turn(RecoveryScan scan) {
      this.scan = scan;
    }

    @Override
    public void run() {
      long began = round;
      if ((began == 0 || began == tried) && System.nanoTime() - due < 0) {
        return;
      }
      tried = began;
      try {
        scan.run();
        scanned(scan.resource(), began);
      } catch (Exception | Error e) {
        failed(scan.resource(), e);
      }
      due = System.nanoTime() + PAUSE.toNanos();
    }
  }

  private synchronized void scanned(String resource, long began) {
    if (began == round) {
      unscanned.remove(resource);
    }
    failures.remove(resource);
    answer();
  }

  private synchronized void failed(String resource, Throwable cause) {
    String problem =
        "cannot list the prepared branches of " + Text.line(resource) + ": " + Errors.cause(cause);
    failures.put(resource, problem);
    LOG.warn("{}", problem);
  }

  private void answer() {
    if (!expectingMore && round != 0 && unscanned.isEmpty()) {
      long answered = round;
      round = 0;
      machine.accept(new BranchEvent.AllScanned(answered));
    }
  }
}
