package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import org.bftdc.internal.coordinator.doctor.Finding;
import org.bftdc.internal.coordinator.doctor.LocalChecks;
import org.bftdc.internal.coordinator.doctor.PeerChecks;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.store.RocksStore;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Parties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DoctorTest {
  @TempDir Path dir;

  private static List<String> texts(List<Finding> findings) {
    return findings.stream().map(finding -> finding.text().replaceAll("\\s+", " ")).toList();
  }

  private static Clock ahead(Duration offset) {
    return Clock.offset(Clock.systemUTC(), offset);
  }

  @Test
  void eachFaultOfARunningGroupIsNamedWithItsFix() throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      Path file = parties.layout.configFile("replica-0");
      NodeConfig config = parties.layout.config("replica-0");
      assertThat(bftdc(0, "doctor", "--config", file))
          .contains(
              "replica-0 has this group file", "replica-0 agrees with this machine", "No problems.")
          .containsPattern("warning +reachable +bank-0");

      assertThat(texts(PeerChecks.run(config, ahead(Duration.ofMinutes(2)))))
          .anyMatch(
              text -> text.matches("problem clock replica-0 is 1\\d\\d s behind.*clock-skew.*NTP"));
      assertThat(texts(PeerChecks.run(config, ahead(Duration.ofMinutes(-2)))))
          .anyMatch(text -> text.matches("problem clock replica-0 is \\d+ s ahead.*"));

      Path own = dir.resolve("bank-0/group.conf");
      Path bank = Files.writeString(parties.layout.configFile("bank-0"), "");
      String group = Files.readString(parties.layout.groupFile());
      Files.writeString(own, group.replace("[bank-1]", "[bank-2]"));
      assertThat(bftdc(1, "doctor", "--config", bank))
          .containsPattern(
              "problem +fingerprint +replica-0 runs with the group file "
                  + config.group().fingerprint());
      Files.writeString(own, group.replace("127.0.0.1", "localhost"));
      assertThat(bftdc(1, "doctor", "--config", bank))
          .contains("takes its own url to be " + config.self().url());
      Files.writeString(own, group.replace(config.self().url(), config.self().url() + "/wrong"));
      assertThat(bftdc(1, "doctor", "--config", bank)).contains("HTTP status 404");

      parties.replicas.stop("replica-0");
      assertThat(bftdc(1, "doctor", "--config", file))
          .containsPattern("problem +reachable +replica-0")
          .contains("Fix: start it", "1 problem.");
    }
  }

  @Test
  void aTimeThatWasStoredUnderAWrongClockIsNamedWithItsCure() throws Exception {
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    NodeConfig config = layout.config("replica-0");
    try (RocksStore store =
        RocksStore.open(
            ReplicaStore.folder(config), config.group().group().id(), config.self().key())) {
      byte[] horizon = new Encoder().time(ahead(Duration.ofHours(8)).millis()).bytes();
      store.write(List.of(new Effect.Write("horizon", horizon, true)));
      store.sync();
    }

    assertThat(
            texts(new LocalChecks(config, layout.configFile("replica-0"), Clock.systemUTC()).run()))
        .anyMatch(
            text ->
                text.matches(
                    "problem store .*clock once read later.* until [78] h .*bftdc rejoin.*"));
  }

  @Test
  void eachFaultInTheNodesOwnFilesIsNamedWithItsFix() throws Exception {
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    Path file =
        Files.writeString(
            layout.configFile("replica-0"),
            "group = ../group.conf\nkey-password = secret\nstore = node.key/store\nlisten = 192.0.2.1:8401\n");
    Path key = file.resolveSibling("node.key");
    for (Path secret : List.of(file, key)) {
      Files.setPosixFilePermissions(secret, PosixFilePermissions.fromString("rw-r-----"));
    }
    Files.writeString(
        layout.groupFile(),
        Files.readString(layout.groupFile())
            .replace(layout.config("bank-0").self().url(), "http://bank.example"));
    NodeConfig config = layout.config("replica-0");

    assertThat(
            String.join(
                "\n", texts(new LocalChecks(config, file, ahead(Duration.ofDays(3651))).run())))
        .contains(
            "Fix: chmod 600 " + key,
            "Fix: chmod 600 " + file,
            "problem certificate this node's certificate expired",
            "problem certificate the card of bank-1 expired",
            "problem disk this user cannot make files in " + key,
            "problem store there is no store",
            "no address of this machine",
            "http://bank.example are not encrypted");
    assertThat(texts(new LocalChecks(config, file, ahead(Duration.ofDays(3640))).run()))
        .anyMatch(text -> text.matches("warning certificate .* expires at .*bftdc renew.*"));
  }
}
