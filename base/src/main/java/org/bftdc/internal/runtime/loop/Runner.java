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
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.runtime.errors.Errors;

/**
 * Gives an {@link EffectLoop} its clock, its queue and its turns. One thread at a time takes a
 * turn: the runner's own, or one of the node's that brings an event and finds the machine free.
 */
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
  private final Links links;
  private final long origin = System.nanoTime();
  private final BlockingQueue<Job> queue = new LinkedBlockingQueue<>();
  private final ReentrantLock turns = new ReentrantLock();
  private volatile boolean started;

  /** The machine's deadline after the last turn, and the one that the thread is waiting for. */
  private volatile long deadline = Machine.NEVER;

  private volatile long wakesAt = Machine.NEVER;
  private final Thread thread;
  private volatile boolean stopped;

  /** When the current step began, in nanoseconds from the origin. */
  private volatile long busySince = WAITING;

  public Runner(String name, Machine machine, Store store, Clock clock, Links links, Sink sink) {
    this.loop = new EffectLoop(machine, store);
    this.sink = sink;
    this.clock = clock;
    this.links = links;
    this.thread = Threads.named(name).newThread(this::run);
  }

  /** Returns once the machine has read its store. */
  public void start() throws IOException {
    CompletableFuture<?> read = exchange(List.of(new Event.Start()));
    thread.start();
    try {
      read.join();
      started = true;
    } catch (CompletionException e) {
      throw new IOException(Errors.cause(e), e);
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

  /** As {@link #offer}, and with the turn of {@link #carry}. */
  @SuppressWarnings("FutureReturnValueIgnored") // The sink hears of a failure.
  public void offerAndCarry(List<Event> events) {
    if (!events.isEmpty() && queue.size() < MAX_QUEUED) {
      carry(events);
    }
  }

  /**
   * As {@link #exchange}, but takes the turn on this thread if the machine is free, which spares
   * waking another. Only for the node's own threads, when they hold no lock and may wait for a
   * sync.
   */
  public CompletableFuture<Map<Integer, Message>> carry(List<Event> events) {
    if (!started || turns.isHeldByCurrentThread()) {
      return exchange(events);
    }
    Job job = add(job(events));
    // Whoever holds the turn looks at the queue again after it.
    if (turns.tryLock()) {
      takeTurn();
      if (stopped || !queue.isEmpty() || deadline < wakesAt) {
        LockSupport.unpark(thread);
      }
    }
    return job.done();
  }

  /** Queues events. Completes when their effects are out, with the answers by event index. */
  public CompletableFuture<Map<Integer, Message>> exchange(List<Event> events) {
    return enqueue(job(events)).done();
  }

  /** Answers a question within a turn, once the effects of earlier events are out. */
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
    add(job);
    LockSupport.unpark(thread);
    return job;
  }

  private Job add(Job job) {
    queue.add(job);
    if (stopped) {
      abandon(List.of(), new IOException("the node has stopped"));
    }
    return job;
  }

  private void run() {
    while (!stopped) {
      wakesAt = deadline;
      long wait = wakesAt - ticks();
      if (!queue.isEmpty() || wait <= 0 || thread.isInterrupted()) {
        turns.lock();
        takeTurn();
      } else if (deadline >= wakesAt) {
        LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(wait));
      }
    }
    // The store may be closed once this thread has ended.
    turns.lock();
    try {
      abandon(List.of(), new IOException("the node has stopped"));
    } finally {
      turns.unlock();
    }
  }

  /** Handles what has gathered, with one sync, and then gives up the lock that the caller took. */
  private void takeTurn() {
    List<Job> turn = new ArrayList<>();
    try {
      if (!stopped) {
        handleQueued(turn);
      }
    } catch (InterruptedException | RuntimeException | Error e) {
      // What is in memory may now be ahead of the disk, so nothing more may be sent.
      stopped = true;
      abandon(turn, e);
      sink.fail(e);
    } finally {
      busySince = WAITING;
      turns.unlock();
    }
  }

  private void handleQueued(List<Job> turn) throws InterruptedException {
    if (thread.isInterrupted()) {
      throw new InterruptedException(thread.getName() + " was interrupted");
    }
    int events = 0;
    for (Job job; events < MAX_EVENTS_PER_SYNC && (job = queue.poll()) != null; ) {
      turn.add(job);
      handle(job);
      events += job.events().size();
    }
    beginStep();
    if (loop.deadline() <= ticks()) {
      loop.handle(new Event.Tick(), now(), this::carryOut);
    }
    loop.flush();
    deadline = loop.deadline();
    turn.forEach(done -> done.done().complete(done.answers()));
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

  private long ticks() {
    return (System.nanoTime() - origin) / 1_000_000;
  }

  private Now now() {
    return new Now(clock.millis(), ticks(), links, null);
  }

  @Override
  public void close() {
    stopped = true;
    LockSupport.unpark(thread);
    try {
      if (!turns.isHeldByCurrentThread()) {
        thread.join(10_000);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
