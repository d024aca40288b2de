package org.bftdc.internal.node.serve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class HeapBudgetTest {
  @Test
  void oneHugeTreeLeavesRoomForOrdinaryMessagesButNotForAnother() throws IOException {
    HeapBudget budget = NodeServlet.treeBudget();
    byte[] huge = "<b c='d'/>".repeat(200_000).getBytes(UTF_8);
    try (HeapBudget.Share ordinary = budget.open()) {
      try (HeapBudget.Share first = budget.open();
          HeapBudget.Share second = budget.open()) {
        first.parse(huge);
        ordinary.parse("<b/>".repeat(5_000).getBytes(UTF_8));
        assertThatThrownBy(() -> second.parse(huge)).hasMessageStartingWith("busy");
      }
      try (HeapBudget.Share later = budget.open()) {
        later.parse(huge);
      }
    }
  }

  @Test
  void aHeavyMessageKeepsOutAnotherButNoSmallOne() throws IOException {
    HeapBudget budget = new HeapBudget(8 << 20, 384 << 10);
    try (HeapBudget.Share second = budget.open()) {
      try (HeapBudget.Share first = budget.open()) {
        first.parse("<a/>".repeat(500_000).getBytes(UTF_8));
        assertThat(second.ample()).isFalse();
        second.hold(64 << 10);
        assertThatThrownBy(() -> second.hold(1 << 20)).hasMessageStartingWith("busy");
      }
      assertThat(second.ample()).isTrue();
      second.hold(1 << 20);
    }
  }
}
