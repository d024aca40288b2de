package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.store.GenerationKeeper;
import org.bftdc.internal.runtime.store.NodeStore;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A replica that rejoins sits out all that its clock can have let in. */
class RejoinFenceTest {
  private static final String REPLICA = "replica-0";
  private static final Instant NOW = Instant.now().truncatedTo(ChronoUnit.MILLIS);
  private static final Instant LATER = NOW.plus(Duration.ofHours(8));

  @TempDir Path dir;
  private Layout layout;
  private NodeStore place;
  private Path config;

  private void found(int replicas) throws IOException {
    layout = new Layout(dir, replicas, 2, Resource.NONE).create();
    place = new NodeStore(layout.config(REPLICA), "replica");
    config = layout.configFile(REPLICA);
  }

  private static Clock at(Instant time) {
    return Clock.fixed(time, ZoneOffset.UTC);
  }

  private void runAt(Instant time) throws IOException {
    try (OneJvm jvm = new OneJvm(layout)) {
      jvm.start(REPLICA, null, at(time));
    }
  }

  private Instant fenceOf(Instant time) {
    return time.plusMillis(place.config().tuning().clockSkew());
  }

  @Test
  void aClockThatWasAheadOutlastsARestartARejoinAndARestore() throws IOException {
    found(4);
    Path backup = dir.resolve("backup");
    bftdc(0, "backup", "--config", config, backup);
    runAt(LATER);
    runAt(NOW);

    for (Object[] command :
        new Object[][] {{"rejoin", "-c", config}, {"restore", "-c", config, backup}}) {
      Workspace.delete(place.folder());
      assertThat(bftdc(0, command)).contains("created before " + fenceOf(LATER), "a new key");
      try (Store store = place.snapshot()) {
        assertThat(Admission.rejoined(store)).isEqualTo(fenceOf(LATER).toEpochMilli());
      }
    }
    Workspace.delete(place.folder());
    Instant muchLater = LATER.plusSeconds(1);
    assertThat(ReplicaStore.rejoin(place.config(), at(muchLater))).isEqualTo(fenceOf(muchLater));
  }

  @Test
  void aPlainReplicaRejoinsAtThePresentTime() throws IOException {
    found(1);
    runAt(LATER);
    Workspace.delete(place.folder());

    assertThat(ReplicaStore.rejoin(place.config(), at(NOW))).isEqualTo(fenceOf(NOW));
  }

  @Test
  void aReadingIsInTheNoteBeforeAnyoneHasIt() throws IOException {
    found(4);
    try (RocksStore store = place.open();
        GenerationKeeper keeper = place.generation().guard(store)) {
      long reading = keeper.watch(at(LATER), () -> true).millis();

      assertThat(place.generation().latestTime()).isGreaterThanOrEqualTo(reading);
    }
  }

  @Test
  void aNoteThatCannotBeReadIsNotPassedOver() throws IOException {
    found(4);
    Workspace.delete(place.folder());
    Files.writeString(place.generation().file(), "format = 1\nsto");

    assertThat(bftdc(2, "rejoin", "-c", config))
        .contains("replica.generation:2", "delete it only if the clock");
    assertThat(place.folder()).doesNotExist();
  }

  @Test
  void theSampleOfANoteWithATimeStillOpens() throws Exception {
    found(4);
    Files.write(
        place.generation().file(),
        Files.readAllBytes(Path.of(getClass().getResource("generation-1-clock").toURI())));

    assertThat(place.generation().latestTime()).isEqualTo(1_896_091_200_123L);
  }
}
