package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ServiceLoader;
import java.util.concurrent.Callable;
import org.bftdc.internal.coordinator.cli.Subcommand;
import org.bftdc.internal.protocol.rules.OutcomeLearner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class SimulateCommandTest {
  private final StringWriter output = new StringWriter();

  @Test
  void isFoundAsASubcommand() {
    assertThat(ServiceLoader.load(Subcommand.class))
        .hasAtLeastOneElementOfType(SimulateCommand.class);
  }

  @Test
  void reportsThePathsReached() {
    assertThat(run(new SimulateCommand(), "--seeds", "20", "--from", "40")).isZero();
    assertThat(output.toString()).contains("commit decided", "20 seeds from 40 broke no promise");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--seeds", "--threads"})
  void namesAWrongOption(String option) {
    assertThat(run(new SimulateCommand(), option, "0")).isEqualTo(2);
    assertThat(output.toString()).contains(option + " must be");
  }

  @Test
  void aBrokenPromiseGivesStatusOneWithTheSeedAndItsTrace(@TempDir Path folder) throws Exception {
    Callable<Integer> command =
        new Mutant(OutcomeLearner.class, "messageRecords.group().weakQuorum()", "1", folder)
            .create(SimulateCommand.class);

    assertThat(run(command, "--threads", "1")).isEqualTo(1);
    assertThat(output.toString())
        .containsPattern("replica-\\d\\*? +\\w+ <- ")
        .containsPattern("(?s)seed (\\d+) broke (atomicity|validity): .* --from \\1 --trace");

    // A long trace is cut short, and the replay prints all of it.
    String replay = output.toString().split("Replay it with: bftdc simulate ")[1].strip();
    output.getBuffer().setLength(0);
    assertThat(run(command, replay.split(" "))).isEqualTo(1);
    assertThat(output.toString())
        .containsPattern("(participant|initiator)-\\d +\\w+ <- replica-\\d (OUTCOME|RESULT)")
        .doesNotContain("more lines");
  }

  private int run(Object command, String... arguments) {
    PrintWriter out = new PrintWriter(output, true);
    return new CommandLine(command).setOut(out).setErr(out).execute(arguments);
  }
}
