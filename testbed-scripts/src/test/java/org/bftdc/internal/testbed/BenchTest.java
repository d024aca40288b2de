package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.cli.Main;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class BenchTest {
  @TempDir Path out;

  private int bench(String... more) {
    return Main.commandLine()
        .execute(
            Stream.concat(
                    Stream.of(
                        "bench",
                        "--quick",
                        "--one-jvm",
                        "--participants",
                        "2",
                        "--clients",
                        "2",
                        "--max-warm-up",
                        "0",
                        "--out",
                        out.toString()),
                    Stream.of(more))
                .toArray(String[]::new));
  }

  @Test
  void aSecondRunMeasuresOnlyTheCellsThatAreMissing() throws IOException {
    assertThat(bench("--resource", "none", "--modes", "plain")).isZero();
    JsonNode plain = Json.MAPPER.readTree(out.resolve("results.json").toFile()).get(0);

    assertThat(bench("--resource", "none", "--modes", "bft,plain")).isZero();

    JsonNode rows = Json.MAPPER.readTree(out.resolve("results.json").toFile());
    assertThat(rows).hasSize(2).endsWith(plain);
    assertThat(plain.get("agreementMs").asDouble()).isZero();
    JsonNode bft = rows.get(0);
    assertThat(bft.get("timeouts").asInt()).isZero();
    assertThat(bft.get("samples").asInt()).isGreaterThanOrEqualTo(20);
    assertThat(
            List.of("tps", "endToEndMs", "commitMs", "agreementMs", "exchangesPerTx", "cpuMsPerTx"))
        .allSatisfy(field -> assertThat(bft.get(field).asDouble()).isPositive());
    assertThat(Files.readAllLines(out.resolve("results.csv")))
        .hasSize(3)
        .first()
        .asString()
        .startsWith("mode,participants,clients,samples");
    assertThat(out.resolve("latency.svg"))
        .content()
        .contains("agreement, bft")
        .doesNotContain("NaN");
    assertThat(out.resolve("throughput.svg")).content().contains("2 participants, plain");
    assertThat(bench("--resource", "derby")).isEqualTo(2);
  }
}
