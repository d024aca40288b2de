package org.bftdc.internal.runtime.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RunnerTest {
  private final List<String> log = new CopyOnWriteArrayList<>();
  private volatile boolean diskFull;

  private record Go(boolean binding) implements Event.Local {}

  private final Machine machine =
      new Machine() {
        @Override
        public List<Effect> handle(Event event, Now now) {
          return event instanceof Go go
              ? List.of(
                  new Effect.Send(Digest.ZERO, new Message(Kind.FETCH, Digest.ZERO, List.of())),
                  new Effect.Write("key", new byte[0], go.binding()))
              : List.of();
        }

        @Override
        public long deadline() {
          return NEVER;
        }
      };

  private final Store store =
      new Store() {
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
