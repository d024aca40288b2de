package org.bftdc.internal.protocol.initiator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.junit.jupiter.api.Test;

class LimiterTest {
  private static final ReplicaSet SET = ReplicaSet.of(List.of(Digest.ZERO), 0);
  private final Limiter limiter = new Limiter(400);
  private final List<Long> refused = new ArrayList<>();

  private static Limiter.Key key(long created) {
    return new Limiter.Key(created, new Digest(created, 0, 0, 0), 1);
  }

  private static Now at(long ticks, long roundTrip) {
    Now now = new Now(0, ticks);
    now.links().delivered(Digest.ZERO, roundTrip);
    return now.in(SET);
  }

  private void addCalls(long from, long to) {
    LongStream.range(from, to).forEach(i -> limiter.add(key(i), 1, SET, 5_000));
  }

  private List<Long> admitted(Now now) {
    List<Long> admitted = new ArrayList<>();
    limiter.expire(now, key -> refused.add(key.created()));
    limiter.admit(now.ticks(), key -> admitted.add(key.created()));
    return admitted;
  }

  @Test
  void theOldestTransactionGetsTheNextPlace() {
    addCalls(100, 140);
    assertThat(admitted(at(0, 0))).hasSize(32);
    addCalls(1, 2);
    assertThat(admitted(at(0, 0))).isEmpty();
    limiter.remove(key(100));
    assertThat(admitted(at(0, 0))).containsExactly(1L);
  }

  @Test
  void largeTransactionsGoTwoAtATime() {
    LongStream.range(0, 4).forEach(i -> limiter.add(key(i), 100, SET, 5_000));
    assertThat(admitted(at(0, 0))).containsExactly(0L, 1L);
    limiter.remove(key(0));
    assertThat(admitted(at(1, 0))).containsExactly(2L);
  }

  @Test
  void parallelCallsCountTheirTransactionsBranchesOnce() {
    LongStream.range(1, 100)
        .forEach(id -> limiter.add(new Limiter.Key(0, Digest.ZERO, id), 100, SET, 5_000));
    assertThat(admitted(at(0, 0))).hasSize(17);
    limiter.remove(new Limiter.Key(0, Digest.ZERO, 1));
    assertThat(admitted(at(0, 0))).hasSize(1);
  }

  @Test
  void slowCallsKeepNobodyOutOfAnIdleGroup() {
    addCalls(0, 64);
    admitted(at(0, 0));
    assertThat(limiter.deadline()).isEqualTo(400);
    assertThat(admitted(at(400, 0))).hasSize(32);
    admitted(at(800, 0));
    assertThat(limiter.deadline()).isEqualTo(Machine.NEVER);
    assertThat(refused).isEmpty();
  }

  @Test
  void whileTheGroupIsSlowTheRestIsRefusedInTime() {
    addCalls(0, 34);
    admitted(at(0, 0));
    assertThat(admitted(at(4_999, 1_000))).isEmpty();
    assertThat(refused).isEmpty();
    assertThat(admitted(at(5_000, 1_000))).isEmpty();
    assertThat(refused).containsExactly(32L, 33L);
  }

  @Test
  void theLimitGrowsOnlyWhileItIsUsedAndFallsWhileTheGroupIsSlow() {
    limiter.adjust(at(0, 0));
    addCalls(0, 200);
    assertThat(admitted(at(0, 0))).hasSize(32);
    LongStream.range(0, 14).forEach(i -> limiter.adjust(at(0, 400)));
    assertThat(admitted(at(0, 0))).hasSize(14);
    limiter.adjust(at(0, 401));
    assertThat(admitted(at(400, 0))).hasSize(41);
    LongStream.range(0, 50).forEach(i -> limiter.adjust(at(0, 401)));
    assertThat(admitted(at(800, 0))).hasSize(32);
  }
}
