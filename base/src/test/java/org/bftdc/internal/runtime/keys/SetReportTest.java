package org.bftdc.internal.runtime.keys;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.DrainRule.State;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.group.SetReport;
import org.junit.jupiter.api.Test;

class SetReportTest {
  @Test
  void onlyAMembersOwnSignedWordsOnTheseSetsCount() {
    List<Identity> keys = Stream.of("a", "b").map(KeyMaker::make).toList();
    List<Card> cards =
        IntStream.range(0, 2)
            .mapToObj(
                i ->
                    Card.of(
                        "r" + i, Set.of(Role.REPLICA), "http://r" + i, keys.get(i).certificate()))
            .toList();
    List<ReplicaSet> sets = keys.stream().map(key -> ReplicaSet.of(List.of(key.id()), 0)).toList();
    GroupFile file = GroupFile.of(cards, sets, 2);
    Group reordered = GroupFile.of(cards, List.of(sets.get(1), sets.get(0)), 2).group();
    Keyring own = new Keyring(keys.get(0), file, Keyring.bestProvider());
    String report = SetReport.write(file.group(), List.of(State.IDLE, State.BUSY), own);

    assertThat(SetReport.read(report, file.group(), keys.get(0).id(), own))
        .containsExactly(State.IDLE, State.BUSY);
    assertThat(SetReport.read(report, file.group(), keys.get(1).id(), own)).isEmpty();
    assertThat(SetReport.read(report, reordered, keys.get(0).id(), own)).isEmpty();
    assertThat(
            List.of(
                "", "II", "II" + report.substring(2), "IB" + report, "IB AAAAAAAAA", report + "A"))
        .allMatch(bad -> SetReport.read(bad, file.group(), keys.get(0).id(), own).isEmpty());
  }
}
