package org.bftdc.internal.runtime.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class LogQueueTest {
  private final Queue<Integer> written = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Long> told = new CompletableFuture<>();
  private final LogQueue queue = new LogQueue(told::complete);

  @Test
  void aBlockedLogKeepsRoomForWarningsAndTellsWhatItDropped() throws Exception {
    CompletableFuture<Boolean> unblocked = new CompletableFuture<>();
    queue.add(false, unblocked::join);
    IntStream.range(1, 5000).forEach(i -> queue.add(false, () -> written.add(i)));
    IntStream.range(0, 5000).forEach(i -> queue.add(true, () -> written.add(-1)));
    long lost = 10_000 - LogQueue.MAX_LINES;
    assertThat(queue.dropped()).isEqualTo(lost);

    unblocked.complete(true);

    assertThat(told.get()).isEqualTo(lost);
    assertThat(written).hasSize(LogQueue.MAX_LINES - 1);
    assertThat(written.stream().filter(i -> i > 0).toList())
        .isEqualTo(IntStream.range(1, LogQueue.MAX_ROUTINE_LINES).boxed().toList());
  }

  @Test
  void aBackEndThatThrowsLosesThatLineAlone() throws Exception {
    queue.add(
        true,
        () -> {
          throw new NoClassDefFoundError("an appender");
        });
    queue.add(true, () -> written.add(1));

    assertThat(told.get()).isEqualTo(1);
    assertThat(written).containsExactlyElementsOf(List.of(1));
  }
}
