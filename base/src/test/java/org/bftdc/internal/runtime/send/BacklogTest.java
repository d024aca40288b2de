package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.Limits;
import org.junit.jupiter.api.Test;

class BacklogTest {
  private final Limits limits = new Limits(4, 256);
  private final Backlog<Integer> backlog =
      new Backlog<>(new BatchDelay(), limits, 10_000, Backlog.MAX_WAITING, 0);

  /** A message of about so many bytes. */
  private static Message of(int bytes) {
    return Message.listing(Kind.DECIDED, Digest.ZERO, Collections.nCopies(bytes / 65, Digest.ZERO));
  }

  private List<Integer> takeAll() {
    List<Integer> all = new ArrayList<>();
    while (backlog.size() > 0) {
      all.addAll(backlog.take().parcels());
    }
    return all;
  }

  @Test
  void aMessageWaitsForCompanyOnlyForAWhileAfterTransactionsHaveOverlapped() {
    long second = TimeUnit.SECONDS.toNanos(1);
    backlog.done(backlog.take(), true, second / 1_000, 0);
    backlog.done(backlog.take(), true, second / 10, 0);
    IntConsumer speakOf =
        tx ->
            backlog.add(
                tx, new Message(Kind.VOTE, Digest.of(new byte[] {(byte) tx}), List.of()), 0);

    IntStream.of(1, 1, 2, 2).forEach(speakOf);
    assertThat(backlog.usualWait(0)).isZero();

    speakOf.accept(1);
    assertThat(backlog.usualWait(0)).isPositive();
    assertThat(backlog.usualWait(second)).isZero();

    IntStream.range(0, 100).map(i -> i % 2).forEach(speakOf);
    assertThat(backlog.usualWait(2 * second)).isPositive();
    assertThat(backlog.usualWait(4 * second)).isZero();
  }

  @Test
  void theOldestMessagesMakeRoom() {
    IntStream.range(0, 5_000).forEach(i -> backlog.add(i, of(100), 0));

    assertThat(takeAll()).hasSize(Backlog.MAX_WAITING).startsWith(5_000 - Backlog.MAX_WAITING);
  }

  @Test
  void largeMessagesPushOutEachOtherAndNotTheOrdinaryOnes() {
    backlog.add(-1, of(1_000), 0);
    IntStream.range(0, 20).forEach(i -> backlog.add(i, of(1_000_000), 0));

    assertThat(takeAll()).containsExactly(-1, 12, 13, 14, 15, 16, 17, 18, 19);
  }

  @Test
  void anEnvelopeStaysWithinTheLeastMessageLimit() {
    Limits small = new Limits(4, 4);
    Backlog<Message> tight = new Backlog<>(new BatchDelay(), small, 10_000, Backlog.MAX_WAITING, 0);
    IntStream.range(0, 100).forEach(i -> tight.add(of(1_000), of(1_000), 0));

    assertThat(tight.take().messages().stream().mapToLong(Message::bytes).sum())
        .isBetween(2 * of(1_000).bytes(), small.envelopeBytes() - Limits.ENVELOPE_BYTES);
  }
}
