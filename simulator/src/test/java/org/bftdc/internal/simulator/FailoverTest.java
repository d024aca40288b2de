package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.junit.jupiter.api.Test;

/** A primary whose connections are refused is left before the view's timer rings. */
class FailoverTest {
  private static final ProtocolSettings TIMES = ProtocolSettings.DEFAULT;

  private final Stage stage = Stage.started(4);

  /** Returns once both banks have voted in a transaction that replica 1 leads. */
  private Digest voted() {
    stage.outcome(stage.begin());
    stage.pass(500);
    Digest tx = stage.begin();
    stage.await(() -> stage.count(Milestone.BRANCH_PREPARED) == 4);
    return tx;
  }

  private long timeToCommit(Digest tx) {
    long from = stage.now();
    assertThat(stage.outcome(tx)).isEqualTo(Outcome.COMMIT);
    return stage.now() - from;
  }

  @Test
  void aBankWhoseVoteIsRefusedTellsTheBackupsAtOnce() {
    Digest tx = voted();
    Stage.crash(stage.replica(1), 30_000);

    assertThat(timeToCommit(tx)).isLessThan(TIMES.resend() / 2);
    stage.drain();
  }

  @Test
  void aPrimaryThatDiesWithAllTheVotesCostsTheInitiatorsTimeout() {
    Digest tx = voted();
    stage.cut(packet -> packet.message().kind() == Kind.BA_PRE_PREPARE);
    stage.pass(50);
    Stage.crash(stage.replica(1), 30_000);

    assertThat(timeToCommit(tx)).isLessThan(TIMES.resend());
    stage.drain();
  }

  @Test
  void backupsThatHaveSeenThePrimaryAliveAskAgainWhenAVoteReachesThem() {

    Digest tx = stage.begin();
    stage.cut(packet -> packet.message().kind() == Kind.BA_PRE_PREPARE);
    stage.awaitPrepared();
    // By then the initiator has asked all replicas, and the banks have not repeated their votes.
    stage.pass(TIMES.shortCutTimeout() + 50);
    assertThat(stage.sentBy(stage.replica(1), Kind.FETCH)).hasSize(1);
    Stage.crash(stage.replica(0), 30_000);

    assertThat(timeToCommit(tx)).isLessThan(TIMES.viewTimeout());
    stage.drain();
  }

  @Test
  void refusedConnectionsHurryNoMoreThanFViews() {
    Digest tx = voted();
    stage.cut(
        packet ->
            packet.message().kind() == Kind.NEW_VIEW && packet.from().equals(stage.replica(2)));
    Stage.crash(stage.replica(1), 300);
    stage.await(() -> stage.count(Milestone.NEW_VIEW_SENT) == 1);
    long hurried = stage.count(Milestone.PRIMARY_GONE);
    Stage.crash(stage.replica(2), 30_000);

    assertThat(timeToCommit(tx)).isGreaterThan(TIMES.viewTimeout());
    assertThat(stage.count(Milestone.PRIMARY_GONE)).isEqualTo(hurried);
  }

  @Test
  void aPrimaryThatIsOnlySilentGetsItsWholeTime() {
    Digest tx = voted();
    Runnable mend = stage.cut(packet -> packet.from().equals(stage.replica(1)));

    assertThat(timeToCommit(tx)).isGreaterThan(TIMES.viewTimeout());
    assertThat(stage.count(Milestone.PRIMARY_GONE)).isZero();
    mend.run();
    stage.drain();
  }
}
