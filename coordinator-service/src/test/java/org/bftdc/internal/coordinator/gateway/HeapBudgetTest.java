package org.bftdc.internal.coordinator.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class HeapBudgetTest {
  @Test
  void aHeavyMessageKeepsOutAnotherButNoSmallOne() throws RefusedException {
    HeapBudget budget = new HeapBudget(8 << 20);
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
