package org.bftdc.internal.runtime.call;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.junit.jupiter.api.Test;

class SeenCallsTest {
  private static Digest id(int number) {
    return Digest.of(new Encoder().number(number).bytes());
  }

  @Test
  void oneCallerFillsOnlyItsOwnShareAndGetsItBack() throws Exception {
    SeenCalls seen = new SeenCalls();
    Digest greedy = id(0);
    int full = SeenCalls.MAX_EACH;
    for (int call = 0; call < full; call++) {
      seen.remember(id(call), greedy, 0, 10);
    }

    assertThatThrownBy(() -> seen.remember(id(full), greedy, 1, 10)).hasMessageContaining("busy");
    assertThatThrownBy(() -> seen.remember(id(0), greedy, 1, 10)).hasMessageContaining("replay");
    seen.remember(id(full + 1), id(1), 1, 10);
    seen.remember(id(full), greedy, 10, 20);
  }
}
