package org.bftdc.internal.node.serve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TreeBudgetTest {
  @Test
  void oneHugeTreeLeavesRoomForOrdinaryMessagesButNotForAnother() {
    TreeBudget budget = new TreeBudget();
    int huge = TreeBudget.weigh("<b c='d'/>".repeat(200_000).getBytes(UTF_8));

    assertThat(budget.take(huge)).isTrue();
    assertThat(budget.take(TreeBudget.weigh("<b/>".repeat(5_000).getBytes(UTF_8)))).isTrue();
    assertThat(budget.take(huge)).isFalse();
    budget.giveBack(huge);
    assertThat(budget.take(huge)).isTrue();
  }
}
