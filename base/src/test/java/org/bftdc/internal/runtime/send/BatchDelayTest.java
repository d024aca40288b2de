package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.junit.jupiter.api.Test;

class BatchDelayTest {
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);
  private final Links links = new Links(() -> 0, 0);
  private final BatchDelay delay = new BatchDelay(links.roundTrips(), 0);

  private long voteIn(int tx, long now) {
    return delay.of(
        Digest.ZERO, new Message(Kind.VOTE, Digest.of(new byte[] {(byte) tx}), List.of()), now);
  }

  @Test
  void aMessageWaitsOnlyForAWhileAfterTransactionsHaveOverlapped() {
    links.delivered(Digest.ZERO, 1);
    links.delivered(Digest.ZERO, 100);

    IntStream.of(1, 1, 2, 2).forEach(tx -> assertThat(voteIn(tx, 0)).isZero());
    assertThat(voteIn(1, 0)).isPositive();
    assertThat(voteIn(1, SECOND)).isZero();

    IntStream.range(0, 100).forEach(i -> voteIn(i % 2, SECOND));
    assertThat(voteIn(1, 3 * SECOND)).isPositive();
    assertThat(voteIn(1, 5 * SECOND)).isZero();
  }

  @Test
  void aLongRouteWithNoQueueAddsNoWait() {
    links.delivered(Digest.ZERO, 100);
    links.delivered(Digest.ZERO, 100);

    IntStream.of(1, 2, 1, 2).forEach(tx -> assertThat(voteIn(tx, 0)).isZero());
  }
}
