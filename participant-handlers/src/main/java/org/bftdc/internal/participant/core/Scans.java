package org.bftdc.internal.participant.core;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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
 * Runs each resource's recovery scan on a thread of its own, now and then and when the machine asks
 * for a round, and tells the machine when every resource has had that round.
 */
final class Scans {
  private static final Logger LOG = Log.of(Scans.class);
  private static final Duration PAUSE = Duration.ofSeconds(10);

  /** However often a replica has the machine ask. */
  private static final Duration LEAST_PAUSE = Duration.ofMillis(200);

  private final String node;
  private final Consumer<BranchEvent> machine;

  /** The last round of each resource. */
  private final Map<String, Long> done = new HashMap<>();

  private final Map<String, String> failures = new TreeMap<>();
  private volatile long asked;
  private long answered;
  private boolean expectingMore;

  Scans(String node, Consumer<BranchEvent> machine) {
    this.node = node;
    this.machine = machine;
  }

  /** No round is complete without the resource from now on. */
  synchronized void expect(String resource) {
    done.put(resource, 0L);
  }

  synchronized void expectMore(boolean more) {
    expectingMore = more;
    answer();
  }

  synchronized boolean expectingMore() {
    return expectingMore;
  }

  synchronized void ask(long round) {
    asked = round;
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
      long round = asked;
      if (round == tried && System.nanoTime() - due < 0) {
        return;
      }
      tried = round;
      try {
        scan.run();
        scanned(scan.resource(), round);
      } catch (Exception | Error e) {
        failed(scan.resource(), e);
      }
      due = System.nanoTime() + PAUSE.toNanos();
    }
  }

  private synchronized void scanned(String resource, long round) {
    done.replace(resource, round);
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
    if (!expectingMore && answered < asked && done.values().stream().allMatch(r -> r == asked)) {
      answered = asked;
      machine.accept(new BranchEvent.AllScanned(answered));
    }
  }
}
