package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RunnerTest {
  private final List<String> log = new CopyOnWriteArrayList<>();
  private volatile boolean diskFull;

  private volatile Thread handledOn;
  private int handled;
  private long due = Machine.NEVER;
  private final CompletableFuture<String> ticked = new CompletableFuture<>();

  private record Remind() implements Event.Local {}

  private record Go(boolean binding) implements Event.Local {}

  private final Machine machine =
      new Machine() {
        @Override
        public List<Effect> handle(Event event, Now now) {
          handledOn = Thread.currentThread();
          handled += event instanceof Go ? 1 : 0;
          if (event instanceof Remind) {
            due = now.ticks() + 20;
          } else if (event instanceof Event.Tick) {
            due = NEVER;
            ticked.complete(handledOn.getName());
          }
          return event instanceof Go go
              ? List.of(
                  new Effect.Send(Digest.ZERO, new Message(Kind.FETCH, Digest.ZERO, List.of())),
                  new Effect.Write("key", new byte[0], go.binding()))
              : List.of();
        }

        @Override
        public long deadline() {
          return due;
        }
      };

  private final Store store =
      new Store() {
        @Override
        public Digest id() {
          return Digest.ZERO;
        }

        @Override
        public void write(List<Effect.Write> writes) {
          log.add("write");
        }

        @Override
        public void sync() {
          if (diskFull) {
            throw new UncheckedIOException(new IOException("no space"));
          }
          log.add("sync");
        }

        @Override
        public byte[] get(String key) {
          return null;
        }

        @Override
        public SortedMap<String, byte[]> scan(String from, String to, int limit) {
          return new TreeMap<>();
        }
      };

  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();

  private final Runner runner =
      new Runner(
          "test",
          machine,
          store,
          Clock.systemUTC(),
          new Links(() -> 0, 0),
          new Runner.Sink() {
            @Override
            public void send(Runner origin, Effect.Send send) {
              log.add("send");
            }

            @Override
            public void call(Effect.Call call) {}

            @Override
            public void note(Effect.Note note) {}

            @Override
            public void fail(Throwable cause) {
              failure.complete(cause);
            }
          });

  /** The runner's own thread may still hold the turn in which it started. */
  private void awaitIdle() {
    while (!runner.equals(LockSupport.getBlocker(handledOn))) {
      Thread.yield();
    }
  }

  @AfterEach
  void stop() {
    runner.close();
  }

  @Test
  void eventsShareOneSyncThatComesBeforeTheirMessages() throws IOException {
    runner.start();
    runner.exchange(List.of(new Go(true), new Go(true))).join();
    runner.exchange(List.of(new Go(false))).join();

    assertThat(log).containsExactly("write", "write", "sync", "send", "send", "write", "send");
  }

  @Test
  void aThreadThatFindsTheMachineFreeTakesTheTurnAndSyncsFirst() throws IOException {
    runner.start();

    awaitIdle();

    runner.carry(List.of(new Go(true))).join();

    assertThat(log).containsExactly("write", "sync", "send");
    assertThat(handledOn).isEqualTo(Thread.currentThread());
  }

  @Test
  void manyCarriersLoseNoEventAndNeverShareATurn() throws Exception {
    runner.start();
    ExecutorService carriers = Executors.newFixedThreadPool(8);
    Callable<Object> carry = () -> runner.carry(List.of(new Go(false))).get(30, TimeUnit.SECONDS);

    for (Future<Object> done : carriers.invokeAll(Collections.nCopies(2_000, carry))) {
      done.get();
    }
    carriers.shutdown();

    assertThat(runner.ask(() -> handled).join()).isEqualTo(2_000);
    assertThat(log).filteredOn("send"::equals).hasSize(2_000);
  }

  @Test
  void aDeadlineThatACarrierSetsWakesTheRunnersOwnThread() throws Exception {
    runner.start();
    awaitIdle();

    runner.carry(List.of(new Remind())).join();

    assertThat(ticked.get(30, TimeUnit.SECONDS)).isEqualTo("test");
  }

  @Test
  void aSyncThatFailsUnderACarrierStopsForGood() throws IOException {
    runner.start();
    awaitIdle();
    diskFull = true;

    assertThatThrownBy(() -> runner.carry(List.of(new Go(true))).join())
        .hasMessageContaining("no space");
    assertThat(failure.join()).hasMessageContaining("no space");
    assertThatThrownBy(() -> runner.carry(List.of(new Go(true))).join())
        .hasMessageContaining("stopped");
    assertThat(log).containsExactly("write");
  }

  @Test
  void aFailedSyncSendsNothingAndStopsForGood() throws IOException {
    runner.start();
    diskFull = true;

    assertThatThrownBy(() -> runner.exchange(List.of(new Go(true))).join())
        .hasMessageContaining("no space");
    assertThat(failure.join()).hasMessageContaining("no space");
    diskFull = false;
    assertThatThrownBy(() -> runner.exchange(List.of(new Go(true))).join())
        .hasMessageContaining("stopped");
    assertThat(log).containsExactly("write");
  }
}
