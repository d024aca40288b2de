package org.bftdc.internal.testbed.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.bftdc.internal.testkit.Bftdc;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The other changes are drilled by hand, with the same command. */
@Tag("slow")
class SetChangeDrillTest {
  @Test
  void anEquivocatingReplicaIsReplacedUnderLoadAndNoFundedTransferFails(@TempDir Path dir)
      throws Exception {
    assertThat(Bftdc.run(0, dir, "campaign", "--change-set", "replace", "--clients", 10))
        .contains(
            "Kills      replica-0, replica-1",
            "Funded     0 transfers failed",
            "Every promise held");
  }
}
