package org.bftdc.internal.runtime.loop;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.wsdl.Text;
import org.jspecify.annotations.Nullable;

/** Gives an {@link EffectLoop} its thread, its clock and its queue. */
public final class Runner implements AutoCloseable {
  /**
   * Events that nobody waits for are dropped beyond this. The rest are bounded by their sources: a
   * message by the server's threads, a local event by the open branches and transactions.
   */
  private static final int MAX_QUEUED = 8192;

  private static final int MAX_EVENTS_PER_SYNC = 512;

  /** No event and no sync takes this long on a machine that is merely busy. */
  private static final Duration STUCK_AFTER = Duration.ofSeconds(10);

  private static final long WAITING = Long.MAX_VALUE;

  /** Where a machine's effects go. No method may block. */
  public interface Sink {
    void send(Runner origin, Effect.Send send);

    void call(Effect.Call call);

    void note(Effect.Note note);

    /** See {@link Now#lag}. */
    default long lag() {
      return 0;
    }

    default @Nullable Links links() {
      return null;
    }

    /** The store or the machine has failed, and the runner has stopped. */
    void fail(Throwable cause);
  }

  private record Job(
      List<Event> events,
      Map<Integer, Message> answers,
      CompletableFuture<Map<Integer, Message>> done) {}

  private final EffectLoop loop;
  private final Sink sink;
  private final Clock clock;
  private final long origin = System.nanoTime();
  private final BlockingQueue<Job> queue = new LinkedBlockingQueue<>();
  private final Thread thread;
  private volatile boolean stopped;

  /** When the step in hand began, in nanoseconds from the origin. */
  private volatile long busySince = WAITING;

  public Runner(String name, Machine machine, Store store, Clock clock, Sink sink) {
    this.loop = new EffectLoop(machine, store);
    this.sink = sink;
    this.clock = clock;
    this.thread = Threads.named(name).newThread(this::run);
  }

  /** Returns once the machine has read its store. */
  public void start() throws IOException {
    CompletableFuture<?> started = exchange(List.of(new Event.Start()));
    thread.start();
    try {
      started.join();
    } catch (CompletionException e) {
      throw new IOException(Text.cause(e), e);
    }
  }

  /** Queues an event that must not be lost. */
  public void submit(Event event) {
    enqueue(job(List.of(event)));
  }

  /** Queues an event that may be lost, like the message that it tells of. */
  public void offer(Event event) {
    if (queue.size() < MAX_QUEUED) {
      submit(event);
    }
  }

  /** Queues events. Completes when their effects are out, with the answers by event index. */
  public CompletableFuture<Map<Integer, Message>> exchange(List<Event> events) {
    return enqueue(job(events)).done();
  }

  /** Answers a question on the machine's thread, once the effects of earlier events are out. */
  public <T> CompletableFuture<T> ask(Supplier<T> question) {
    Job job = job(List.of());
    CompletableFuture<T> answer = job.done().thenApply(answers -> question.get());
    enqueue(job);
    return answer;
  }

  public boolean running() {
    return thread.isAlive();
  }

  /** Says so if one step has taken too long, whatever holds it up. */
  public Optional<String> stuck() {
    long since = busySince;
    Duration busy = Duration.ofNanos(since == WAITING ? 0 : System.nanoTime() - origin - since);
    return busy.compareTo(STUCK_AFTER) < 0 || !running()
        ? Optional.empty()
        : Optional.of(
            thread.getName() + " has been stuck in one step for " + busy.toSeconds() + " s");
  }

  private void beginStep() {
    busySince = System.nanoTime() - origin;
  }

  private static Job job(List<Event> events) {
    return new Job(events, new HashMap<>(), new CompletableFuture<>());
  }

  private Job enqueue(Job job) {
    queue.add(job);
    if (stopped) {
      abandon(List.of(), new IOException("the node has stopped"));
    }
    return job;
  }

  private void run() {
    List<Job> turn = new ArrayList<>();
    try {
      while (!stopped) {
        long deadline = loop.deadline();
        busySince = WAITING;
        Job job =
            queue.poll(
                deadline == Machine.NEVER ? Long.MAX_VALUE : deadline - now().ticks(),
                TimeUnit.MILLISECONDS);
        for (int events = 0;
            job != null;
            job = events < MAX_EVENTS_PER_SYNC ? queue.poll() : null) {
          turn.add(job);
          handle(job);
          events += job.events().size();
        }
        beginStep();
        Now now = now();
        if (loop.deadline() <= now.ticks()) {
          loop.handle(new Event.Tick(), now, this::carryOut);
        }
        loop.flush();
        turn.forEach(done -> done.done().complete(done.answers()));
        turn.clear();
      }
      abandon(turn, new IOException("the node has stopped"));
    } catch (InterruptedException | RuntimeException | Error e) {
      // What is in memory may now be ahead of the disk, so nothing more may be said.
      stopped = true;
      abandon(turn, e);
      sink.fail(e);
    }
  }

  private void handle(Job job) {
    for (int i = 0; i < job.events().size(); i++) {
      beginStep();
      int index = i;
      Event event = job.events().get(i);
      loop.handle(
          event,
          now(),
          effect -> {
            if (effect instanceof Effect.Send send && send.reply()) {
              job.answers().put(index, send.message());
            } else {
              carryOut(effect);
            }
          });
    }
  }

  private void carryOut(Effect effect) {
    if (effect instanceof Effect.Send send) {
      sink.send(this, send);
    } else if (effect instanceof Effect.Call call) {
      sink.call(call);
    } else if (effect instanceof Effect.Note note) {
      sink.note(note);
    }
  }

  private void abandon(List<Job> turn, Throwable cause) {
    List<Job> jobs = new ArrayList<>(turn);
    queue.drainTo(jobs);
    jobs.forEach(job -> job.done().completeExceptionally(cause));
  }

  private Now now() {
    return new Now(
        clock.millis(), (System.nanoTime() - origin) / 1_000_000, sink.lag(), sink.links());
  }

  @Override
  public void close() {
    stopped = true;
    queue.add(new Job(List.of(), Map.of(), new CompletableFuture<>()));
    try {
      if (!Thread.currentThread().equals(thread)) {
        thread.join(10_000);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
