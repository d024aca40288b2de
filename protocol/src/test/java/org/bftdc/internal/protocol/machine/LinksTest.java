package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.junit.jupiter.api.Test;

class LinksTest {
  private long now;
  private final Links links = new Links(() -> now, 0);
  private final Suspects suspects = links.suspects();
  private final Group group =
      new Group(
          IntStream.range(0, 4)
              .mapToObj(i -> new Member("n" + i, key(i), Role.REPLICA, "http://n" + i))
              .toList());

  private static Digest key(int index) {
    return Digest.of(new byte[] {(byte) index});
  }

  private long roundTrip() {
    return links.roundTrips().of(group.set());
  }

  @Test
  void neitherOneReplicaNorAPartyCanRaiseTheRoundTrip() {
    links.delivered(key(0), 5_000);
    links.delivered(key(9), 5_000);
    assertThat(roundTrip()).isZero();
    links.delivered(key(1), 7);
    links.delivered(key(2), 3);
    assertThat(roundTrip()).isEqualTo(7);
  }

  @Test
  void theRoundTripFollowsTheGroupAndIsForgotten() {
    links.delivered(key(0), 300);
    links.delivered(key(1), 200);
    now = 1_000;
    assertThat(roundTrip()).isEqualTo(200);
    links.delivered(key(1), 0);
    // The estimate is 150, and a message may wait 30 ms more for its batch.
    assertThat(roundTrip()).isEqualTo(180);
    now = 60_000;
    assertThat(roundTrip()).isZero();
  }

  @Test
  void aPlainCoordinatorGoesByItsSecondSlowestParty() {
    links.delivered(key(8), 5_000);
    links.delivered(key(9), 70);
    assertThat(links.roundTrips().of(ReplicaSet.of(List.of(key(0)), 0))).isEqualTo(70);
  }

  @Test
  void eachSetHasItsOwnRoundTrip() {
    List<Digest> others = IntStream.range(4, 8).mapToObj(LinksTest::key).toList();
    others.forEach(key -> links.delivered(key, 5_000));
    group.replicas().forEach(key -> links.delivered(key, 5));
    assertThat(links.roundTrips().of(ReplicaSet.of(others, 0))).isEqualTo(5_000);
    assertThat(roundTrip()).isEqualTo(5);
  }

  @Test
  void aQuorumHoldsThePrimaryAndLeavesOutTheMostSuspected() {
    suspects.late(key(0));
    suspects.late(key(1));
    assertThat(suspects.quorum(group, key(9), key(0))).containsOnly(key(0), key(2), key(3));
    links.reached(key(2), false);
    assertThat(suspects.quorum(group, key(9), key(0))).containsOnly(key(0), key(1), key(3));
    links.reached(key(2), true);
    assertThat(suspects.quorum(group, key(9), key(0))).contains(key(2));
  }

  @Test
  void onlyAFailureDoublesThePenaltyAndARestResetsIt() {
    for (long penalty : List.of(10_000L, 20_000L, 40_000L)) {
      suspects.late(key(0));
      suspects.failed(key(1));
      suspects.failed(key(1));
      assertThat(suspects.rank(key(0))).isEqualTo(10_000);
      assertThat(suspects.rank(key(1))).isEqualTo(penalty);
      now += penalty;
      assertThat(suspects.rank(key(1))).isZero();
    }
    now += 3_600_000;
    suspects.failed(key(1));
    assertThat(suspects.rank(key(1))).isEqualTo(10_000);
  }

  @Test
  void takingMessagesDoesNotClearAFailedPrimary() {
    suspects.failed(key(0));
    links.delivered(key(0), 1);
    assertThat(suspects.rank(key(0))).isPositive();
  }
}
