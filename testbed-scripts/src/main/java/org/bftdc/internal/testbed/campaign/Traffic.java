package org.bftdc.internal.testbed.campaign;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Client;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;

/** Transfers that go on in the background, whatever happens to the nodes. */
final class Traffic implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(90);

  private final Load load;
  private final Client client;
  private final Semaphore commits = new Semaphore(0);
  private final Queue<Load.Sample> committed = new ConcurrentLinkedQueue<>();
  private final Queue<String> fundedFailures = new ConcurrentLinkedQueue<>();
  private final Thread thread;
  private volatile boolean stopped;

  Traffic(Cluster cluster, int clients) {
    load = cluster.load(10, Books.ACCOUNTS);
    client = new Client(cluster.soap(Layout.MANAGER));
    thread =
        Threads.named("traffic")
            .newThread(
                () -> {
                  try {
                    load.run(clients, () -> !stopped, this::hear);
                  } catch (InterruptedException e) {
                    Thread.currentThread().interrupt();
                  }
                });
    thread.start();
  }

  private void hear(Load.Sample sample) {
    if (sample.receipt().outcome() == Outcome.COMMITTED) {
      committed.add(sample);
      commits.release();
    } else if (!sample.overdraft()) {
      fundedFailures.add(
          Instant.now()
              + " "
              + sample.receipt().outcomeLabel()
              + ": "
              + Text.line(sample.receipt().reason()));
      // Pauses, to leave the cores to a node that is restarting.
      LockSupport.parkNanos(Duration.ofMillis(300).toNanos());
    }
  }

  /** Waits for that many more commits, which shows that the group has recovered by itself. */
  void awaitCommits(int count) throws IOException, InterruptedException {
    commits.drainPermits();
    if (!commits.tryAcquire(count, TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)) {
      throw new IOException("transfers did not commit again within " + TIMEOUT.toSeconds() + " s");
    }
  }

  /** When and why each transfer failed that had the funds. */
  List<String> fundedFailures() {
    return List.copyOf(fundedFailures);
  }

  Map<String, Outcome> told() {
    return load.told();
  }

  /** Repeats every transfer that was reported as committed, and counts those now told otherwise. */
  long outcomesLost() {
    return committed.stream()
        .filter(sample -> !client.transfer(sample.transfer()).equals(sample.receipt()))
        .count();
  }

  /** Lets the transfers under way end. */
  void finish() throws InterruptedException {
    stopped = true;
    thread.join();
  }

  @Override
  public void close() {
    stopped = true;
    thread.interrupt();
  }
}
