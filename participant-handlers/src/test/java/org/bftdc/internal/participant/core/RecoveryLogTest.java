package org.bftdc.internal.participant.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.bftdc.internal.node.operator.Resources.Hazard;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.store.RocksStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Entries in format 1 must keep opening. Add a sample for a new format; never edit one. */
class RecoveryLogTest {
  private static final Digest ID = Digest.parse("ab".repeat(32));
  private static final BranchKey KEY = new BranchKey(ID, ID);

  private static Effect.Write entry(String prefix, String hex) {
    return new Effect.Write(prefix + KEY, HexFormat.of().parseHex(hex), true);
  }

  @Test
  void format1OpensAndALaterOneIsRefused(@TempDir Path dir) throws Exception {
    try (RocksStore store = RocksStore.open(dir.resolve("store"), ID, ID)) {
      store.write(
          List.of(
              entry("branch/", "0000000264620000000000"),
              entry("unapplied/", "00000001"),
              entry("hazard/", "0000000100000002646200000004676f6e65")));
      RecoveryLog log = new RecoveryLog(store);

      assertThat(log.unapplied(KEY)).isTrue();
      assertThat(log.hazards()).containsExactly(new Hazard(KEY, "db", "gone"));

      store.write(List.of(entry("unapplied/", "00000002")));
      assertThatThrownBy(() -> new RecoveryLog(store)).hasMessageContaining("format 1");
    }
  }
}
