package org.bftdc.internal.testbed.cluster;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;

/** The testbed's page on each node: counts and times its steps, and can halt it at one. */
final class Probe extends HttpServlet {
  static final String PATH = "/testbed";

  /** Where a node that halts itself leaves its figures. */
  static final String LAST_WORDS = "last-stats.json";

  private static final long serialVersionUID = 1L;
  private static final int MAX_SAMPLES = 100_000;
  private static final int MAX_HELD = 5;
  private static final int KILLED = 137;

  /** The times between two milestones of a transaction. */
  private static final class Stopwatch {
    private final Map<Digest, Long> started = new HashMap<>();
    private List<Long> samples = new ArrayList<>();

    void start(Digest tx) {
      if (started.size() < MAX_SAMPLES) {
        started.putIfAbsent(tx, System.nanoTime());
      }
    }

    void stop(Digest tx) {
      Long start = started.remove(tx);
      if (start != null && samples.size() < MAX_SAMPLES) {
        samples.add((System.nanoTime() - start) / 1000);
      }
    }

    void cancel(Digest tx) {
      started.remove(tx);
    }

    List<Long> drain() {
      List<Long> drained = samples;
      samples = new ArrayList<>();
      return drained;
    }
  }

  private final transient Host host;
  private final transient Path folder;
  private final transient Map<Milestone, Long> milestones = new EnumMap<>(Milestone.class);
  private final transient Map<String, Long> misbehaviours = new TreeMap<>();
  private final transient Stopwatch commit = new Stopwatch();
  private final transient Stopwatch agreement = new Stopwatch();
  private final transient Stopwatch doubt = new Stopwatch();
  private final transient Set<Digest> held = new HashSet<>();
  private volatile long holdUntil;
  private volatile Set<String> haltAt = Set.of();

  Probe(Host host, Path folder) {
    this.host = host;
    this.folder = folder;
  }

  synchronized void note(Effect.Note note) {
    milestones.merge(note.milestone(), 1L, Long::sum);
    switch (note.milestone()) {
      case REQUEST_SEEN -> commit.start(note.tx());
      case PROPOSAL_ACCEPTED -> agreement.start(note.tx());
      case BRANCH_PREPARED -> doubt.start(note.tx());
      case OUTCOME_LEARNED -> doubt.stop(note.tx());
      case DECIDED_ON_PROOF -> {
        // A proof is passed on in no hurry, and nobody waits for this replica to have it.
        commit.cancel(note.tx());
        agreement.cancel(note.tx());
      }
      case COMMIT_DECIDED, ABORT_DECIDED -> {
        commit.stop(note.tx());
        agreement.stop(note.tx());
      }
      default -> {}
    }
    pass("after-", note.milestone().name());
  }

  synchronized void misbehaved(String how) {
    misbehaviours.merge(how, 1L, Long::sum);
  }

  /** Lets the machine be halted as it receives a message or a local event, or is about to send. */
  Machine watch(Machine machine) {
    return Tapped.around(
        machine,
        (event, run) -> {
          if (holdsBack(event)) {
            return List.of();
          }
          if (haltAt.isEmpty()) {
            return run.get();
          }
          pass(
              "on-",
              event instanceof Event.Received received
                  ? received.message().kind().name()
                  : event.getClass().getSimpleName());
          List<Effect> effects = run.get();
          for (Effect effect : effects) {
            if (effect instanceof Effect.Send send) {
              pass("before-", send.message().kind().name());
            }
          }
          return effects;
        });
  }

  private boolean holdsBack(Event event) {
    if (holdUntil == 0
        || System.currentTimeMillis() >= holdUntil
        || !(event instanceof Event.Received received)
        || received.message().kind() != Kind.OUTCOME) {
      return false;
    }
    synchronized (held) {
      return held.contains(received.message().tx())
          || (held.size() < MAX_HELD && held.add(received.message().tx()));
    }
  }

  private void pass(String when, String what) {
    if (!haltAt.isEmpty() && haltAt.contains((when + what).toLowerCase(Locale.ROOT))) {
      halt();
    }
  }

  /** Ends the process as kill -9 does: no hook runs, and nothing is closed or flushed. */
  void halt() {
    try {
      Json.MAPPER.writeValue(folder.resolve(LAST_WORDS).toFile(), stats());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      Runtime.getRuntime().halt(KILLED);
    }
  }

  private synchronized Stats stats() {
    long cpu = ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO).toNanos();
    return new Stats(
        Map.copyOf(milestones),
        new TreeMap<>(misbehaviours),
        host.http().exchanges(),
        cpu,
        ManagementFactory.getCompilationMXBean().getTotalCompilationTime(),
        commit.drain(),
        agreement.drain(),
        doubt.drain());
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Json.answer(response, HttpServletResponse.SC_OK, stats());
  }

  /** PUT, which no web page can send to another site unasked. Commas separate several steps. */
  @Override
  protected void doPut(HttpServletRequest request, HttpServletResponse response) {
    String hold = Objects.toString(request.getParameter("hold"), "");
    if (hold.matches("\\d{1,18}")) {
      synchronized (held) {
        held.clear();
      }
      holdUntil = Long.parseLong(hold);
      return;
    }
    String steps = Objects.toString(request.getParameter("halt"), "").toLowerCase(Locale.ROOT);
    haltAt = steps.isEmpty() ? Set.of() : Set.copyOf(List.of(steps.split(",", -1)));
  }
}
