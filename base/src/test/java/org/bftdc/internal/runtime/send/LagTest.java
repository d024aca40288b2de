package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.junit.jupiter.api.Test;

class LagTest {
  private static final long MILLI = 1_000_000;
  private static final Clock CLOCK = Clock.fixed(Instant.ofEpochMilli(50), ZoneOffset.UTC);

  private final Group group =
      new Group(
          IntStream.range(0, 5)
              .mapToObj(
                  i ->
                      new Member(
                          "n" + i, key(i), i < 4 ? Role.REPLICA : Role.PARTICIPANT, "http://n" + i))
              .toList());
  private final Lag lag = new Lag(() -> group, CLOCK);

  private static Digest key(int index) {
    return Digest.of(new byte[] {(byte) index});
  }

  @Test
  void neitherOneReplicaNorAPartyCanRaiseIt() {
    lag.took(key(0), 5_000 * MILLI, 0);
    lag.took(key(4), 5_000 * MILLI, 0);
    assertThat(lag.millis(0)).isZero();

    lag.took(key(1), 7 * MILLI, 0);
    lag.took(key(2), 3 * MILLI, 0);
    assertThat(lag.millis(0)).isEqualTo(7);
  }

  @Test
  void itFollowsTheGroupAndIsForgotten() {
    lag.took(key(0), 300 * MILLI, 0);
    lag.took(key(1), 200 * MILLI, 0);

    assertThat(lag.millis(1_000 * MILLI)).isEqualTo(200);
    assertThat(lag.millis(60_000 * MILLI)).isZero();
  }

  @Test
  void aSetCountsUntilItsEndHasCome() {
    List<Digest> keys = group.replicas();
    List<ReplicaSet> sets =
        List.of(ReplicaSet.of(keys.subList(0, 1), 0).during(0, 100), ReplicaSet.of(keys, 100));
    Lag ofSets = new Lag(() -> new Group(List.copyOf(group.members()), sets, true), CLOCK);
    ofSets.took(key(0), 300 * MILLI, 0);

    assertThat(ofSets.millis(0)).isEqualTo(300);
  }

  @Test
  void eachSetHasItsOwn() {
    List<Member> replicas =
        IntStream.range(0, 8)
            .mapToObj(i -> new Member("n" + i, key(i), Role.REPLICA, "http://n" + i))
            .toList();
    List<Digest> keys = Group.replicasIn(replicas);
    ReplicaSet retired = ReplicaSet.of(keys.subList(0, 4), 0).during(0, 1);
    ReplicaSet current = ReplicaSet.of(keys.subList(4, 8), 1);
    Lag ofSets = new Lag(() -> new Group(replicas, List.of(retired, current), true), CLOCK);
    keys.forEach(
        key -> ofSets.took(key, (retired.replicas().contains(key) ? 5_000 : 5) * MILLI, 0));

    assertThat(ofSets.millis(retired.id(), 0)).isEqualTo(5_000);
    assertThat(ofSets.millis(current.id(), 0)).isEqualTo(ofSets.millis(0)).isEqualTo(5);
  }
}
