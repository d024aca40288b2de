package org.bftdc.internal.protocol.machine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.StoredReplica;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Entries as the second release stores them. Add a sample for a new format; never edit one. */
class ReleasedEntriesTest {
  private final RecordSigner signer = new Cast("transfer").recordSigner("replica-0");
  private final StoredReplica store = new StoredReplica(signer, ProtocolSettings.DEFAULT);

  @BeforeEach
  void load() throws IOException {
    try (InputStream in = ReleasedEntriesTest.class.getResourceAsStream("entries.hex")) {
      new String(in.readAllBytes(), UTF_8)
          .lines()
          .map(line -> line.split(" ", -1))
          .forEach(words -> store.entries.put(words[0], HexFormat.of().parseHex(words[1])));
    }
  }

  @Test
  void aHorizonKeepsItsGap() {
    assertThat(TimeRanges.read(store, "horizon").ranges())
        .containsExactly(
            new TimeRanges.Range(1_000, 3_000), new TimeRanges.Range(7_200_000, 7_202_000));
  }

  @Test
  void aLargeOutcomeIsFoundByItsEmptyEntry() {
    CompletedTransactions completed = new CompletedTransactions(store, 1);
    Step step = new Step(Cast.NOW, signer);

    assertThat(completed.has(Digest.parse("ab".repeat(32)), cost -> {}, step)).isTrue();
    assertThat(completed.has(Digest.ZERO, cost -> {}, step)).isFalse();
  }
}
