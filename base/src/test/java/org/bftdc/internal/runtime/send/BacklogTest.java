package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.Limits;
import org.junit.jupiter.api.Test;

class BacklogTest {
  private final Limits limits = new Limits(4, 256);
  private final Backlog<Integer> backlog = new Backlog<>(limits, Backlog.MAX_WAITING, 0);

  private int made;

  /** A new message of about so many bytes. */
  private Message of(int bytes) {
    return Message.listing(
        Kind.DECIDED, new Digest(made++, 0, 0, 0), Collections.nCopies(bytes / 65, Digest.ZERO));
  }

  private List<Integer> takeAll() {
    List<Integer> all = new ArrayList<>();
    while (backlog.size() > 0) {
      all.addAll(backlog.take(0).parcels());
    }
    return all;
  }

  @Test
  void whatIsQueuedOrInFlightIsNotQueuedAgain() {
    Message vote = new Message(Kind.VOTE, Digest.ZERO, List.of());
    backlog.add(1, vote, 0, 0);
    backlog.add(2, vote, 0, 0);
    Backlog.Batch<Integer> batch = backlog.take(0);
    backlog.add(3, vote, 0, 0);
    assertThat(batch.parcels()).containsExactly(1);
    assertThat(backlog.size()).isZero();
    backlog.done(batch, true, 0);
    backlog.add(4, vote, 0, 0);
    assertThat(takeAll()).containsExactly(4);
  }

  @Test
  void aMessageThatWasDroppedMayComeAgain() {
    Message first = of(100);
    backlog.add(-1, first, 0, 0);
    IntStream.range(0, Backlog.MAX_WAITING).forEach(i -> backlog.add(i, of(100), 0, 0));
    backlog.add(-2, first, 0, 0);
    assertThat(takeAll()).doesNotContain(-1).endsWith(-2);
  }

  @Test
  void anAckWaitsForAnotherMessageAndThatWaitIsNoPartOfTheRoundTrip() {
    backlog.add(1, new Message(Kind.ACK, Digest.ZERO, List.of()), 2_000, 0);
    assertThat(backlog.untilDue(500)).isPositive();
    backlog.add(2, new Message(Kind.VOTE, Digest.ZERO, List.of()), 0, 500);
    assertThat(backlog.untilDue(500)).isZero();
    Backlog.Batch<Integer> batch = backlog.take(900);
    assertThat(batch.parcels()).containsExactly(1, 2);
    assertThat(batch.dueAt()).isEqualTo(500);
  }

  @Test
  void theOldestMessagesMakeRoom() {
    IntStream.range(0, 5_000).forEach(i -> backlog.add(i, of(100), 0, 0));

    assertThat(takeAll()).hasSize(Backlog.MAX_WAITING).startsWith(5_000 - Backlog.MAX_WAITING);
  }

  @Test
  void largeMessagesPushOutEachOtherAndNotTheOrdinaryOnes() {
    backlog.add(-1, of(1_000), 0, 0);
    IntStream.range(0, 20).forEach(i -> backlog.add(i, of(1_000_000), 0, 0));

    assertThat(takeAll()).containsExactly(-1, 12, 13, 14, 15, 16, 17, 18, 19);
  }

  @Test
  void anEnvelopeStaysWithinTheLeastMessageLimit() {
    Limits small = new Limits(4, 4);
    Backlog<Message> tight = new Backlog<>(small, Backlog.MAX_WAITING, 0);
    IntStream.range(0, 100).forEach(i -> tight.add(of(1_000), of(1_000), 0, 0));

    assertThat(tight.take(0).messages().stream().mapToLong(Message::bytes).sum())
        .isBetween(2 * of(1_000).bytes(), small.envelopeBytes() - Limits.ENVELOPE_BYTES);
  }
}
