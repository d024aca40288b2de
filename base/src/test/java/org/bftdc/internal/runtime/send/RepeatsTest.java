package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.rules.Limits;
import org.junit.jupiter.api.Test;

class RepeatsTest {
  private static final long MS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final Digest OTHER = Digest.of(new byte[1]);

  private Repeats repeats = new Repeats(60_000);

  private static final class Unsigned implements Crypto {
    @Override
    public byte[] sign(byte[] content) {
      return new byte[0];
    }

    @Override
    public boolean verify(Digest signer, byte[] content, byte[] signature) {
      return false;
    }
  }

  private static Message message(Kind kind, Digest branch, Statement lead) {
    Signed<?> record = Signed.sign(Digest.ZERO, Digest.ZERO, Digest.ZERO, lead, new Unsigned());
    return new Message(kind, Digest.ZERO, branch, List.of(record));
  }

  private static Message prepare(Digest branch, int branches) {
    List<Digest> named = Collections.nCopies(branches, Digest.ZERO);
    return message(Kind.PREPARE, branch, new Statement.Request(Outcome.COMMIT, named, true));
  }

  private static Message vote(Kind kind) {
    return message(kind, Digest.ZERO, new Statement.Vote(Digest.ZERO, Choice.PREPARED, List.of()));
  }

  private void exchange(Message message, boolean delivered, long took) {
    repeats.sending(List.of(message));
    repeats.done(List.of(message), delivered, took, 0);
  }

  @Test
  void onlyThePrepareOrVoteThatIsUnderWayIsNeedless() {
    repeats.sending(List.of(prepare(Digest.ZERO, 2), vote(Kind.OUTCOME)));

    assertThat(repeats.needless(prepare(Digest.ZERO, 2), 0)).isTrue();
    assertThat(repeats.needless(prepare(OTHER, 2), 0)).isFalse();
    assertThat(repeats.needless(vote(Kind.VOTE), 0)).isFalse();
    assertThat(repeats.needless(vote(Kind.OUTCOME), 0)).isFalse();
  }

  @Test
  void aBacklogLeavesOutARepeatUntilItsExchangeFails() {
    Backlog<String> backlog = new Backlog<>(new BatchDelay(), new Limits(4, 256), 60_000, 10, 0);
    backlog.add("first", vote(Kind.VOTE), 0);
    Backlog.Batch<String> underWay = backlog.take();

    backlog.add("second", vote(Kind.VOTE), 0);
    backlog.done(underWay, false, MS, 0);
    backlog.add("third", vote(Kind.VOTE), 0);

    assertThat(backlog.take().parcels()).containsExactly("third");
    assertThat(backlog.dropped()).isZero();
  }

  @Test
  void whatWasNotDeliveredIsRepeatedAtOnce() {
    exchange(prepare(Digest.ZERO, 100), false, 10_000 * MS);

    assertThat(repeats.needless(prepare(Digest.ZERO, 100), 0)).isFalse();
  }

  @Test
  void aSlowPeerGetsARepeatAfterFourRoundTrips() {
    exchange(vote(Kind.VOTE), true, 500 * MS);

    assertThat(repeats.needless(vote(Kind.VOTE), 1_999 * MS)).isTrue();
    assertThat(repeats.needless(vote(Kind.VOTE), 2_000 * MS)).isFalse();
  }

  @Test
  void noPauseTakesMoreThanAQuarterOfTheVoteTimeout() {
    repeats = new Repeats(2_000);
    exchange(prepare(OTHER, 256), true, MS);

    assertThat(repeats.needless(prepare(OTHER, 256), 499 * MS)).isTrue();
    assertThat(repeats.needless(prepare(OTHER, 256), 500 * MS)).isFalse();
  }

  @Test
  void aPrepareWaitsForEachBranchButNeverOverFiveSeconds() {
    exchange(prepare(Digest.ZERO, 2), true, MS);
    exchange(prepare(OTHER, 256), true, MS);

    assertThat(repeats.needless(prepare(Digest.ZERO, 2), 100 * MS)).isFalse();
    assertThat(repeats.needless(prepare(OTHER, 256), 4_999 * MS)).isTrue();
    assertThat(repeats.needless(prepare(OTHER, 256), 5_000 * MS)).isFalse();
  }
}
