package org.bftdc.internal.testbed.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Stats;
import org.bftdc.internal.testbed.cluster.WildFlyServer;
import org.bftdc.internal.testbed.cluster.Workspace;

/**
 * Stock WildFly XTS: one server coordinates, and another holds the initiator and the participants.
 * Both stay up for the whole run, since they take many minutes to warm.
 */
final class WildFlyStage implements Stage {
  private static final String JVM = "-Xms1g -Xmx1g";

  private final Workspace workspace = Workspace.open(null);
  private final WildFlyServer coordinator;
  private final WildFlyServer application;
  private final AtomicLong expectedCommits = new AtomicLong();

  WildFlyStage(Path home, Path war) throws IOException, InterruptedException {
    Ports ports = new Ports();
    coordinator = new WildFlyServer(home, workspace.dir().resolve("coordinator"), ports);
    application = new WildFlyServer(home, workspace.dir().resolve("application"), ports);
    for (WildFlyServer server : List.of(coordinator, application)) {
      server.launch(coordinator.url() + "/ws-c11/ActivationService", war, JVM);
    }
    coordinator.awaitStart();
    application.awaitStart();
  }

  @Override
  public Subject open(Mode mode, int participants) {
    String run =
        "/peer/run?"
            + String.join(
                "&",
                Collections.nCopies(participants, "service=" + application.url() + "/peer/work"));
    return new Subject() {
      @Override
      public List<Long> drive(int clients, BooleanSupplier more)
          throws IOException, InterruptedException {
        Queue<Long> latencies = new ConcurrentLinkedQueue<>();
        Queue<String> failures = new ConcurrentLinkedQueue<>();
        Load.inParallel(
            clients,
            () -> failures.isEmpty() && more.getAsBoolean(),
            () -> {
              long start = System.nanoTime();
              try {
                Map<String, String> answer = application.get(run);
                if (!"committed".equals(answer.get("outcome"))) {
                  throw new IOException(answer.toString());
                }
                latencies.add((System.nanoTime() - start) / 1000);
                expectedCommits.addAndGet(participants);
              } catch (IOException e) {
                failures.add(Errors.cause(e));
              }
            });
        if (!failures.isEmpty()) {
          throw new IOException(
              "a WildFly transaction did not commit; XTS stalls with 10 clients or more: "
                  + failures.element());
        }
        return List.copyOf(latencies);
      }

      @Override
      public Map<String, Stats> stats() {
        return Map.of();
      }

      @Override
      public boolean sharesJvm() {
        return false;
      }

      @Override
      public void audit() throws IOException {
        Map<String, String> counters = application.get("/peer/counters");
        if (!expectedCommits.toString().equals(counters.get("durable.commit"))) {
          throw new IOException(
              "WildFly's participants should have committed "
                  + expectedCommits
                  + " times: "
                  + counters);
        }
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void close() throws IOException {
    application.close();
    coordinator.close();
    workspace.close();
  }
}
