package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.coordinator.cli.Main;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Bftdc;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The gateway from the command line. */
class GatewayCommandsTest {
  @Tag("slow")
  @Test
  void aServingDemoListsAGatewayThatWorks(@TempDir Path dir) throws Exception {
    Path listing = dir.resolve("demo/demo.json");
    try (StockStack stack = new StockStack();
        Bftdc demo =
            new Bftdc(
                dir,
                "demo",
                "--serve",
                "--replicas",
                1,
                "--participants",
                2,
                "--dir",
                listing.getParent(),
                "--gateway-for",
                stack.url + "/")) {
      Eventually.holds(() -> assertThat(listing).as(demo.output()).exists());
      JsonNode root = Json.MAPPER.readTree(listing.toFile());
      assertThat(root.get("nodes").findValuesAsText("role")).containsOnlyOnce("gateway");
      JsonNode gateway = root.get("gateways").get(0);
      String context = stack.activate(gateway.get("activation").asText(), Soap.V11, "");
      Party initiator = stack.party(Soap.V11).register(context, "Completion");
      stack.call(gateway.get("proxy").asText() + "/app", context);
      Party service = stack.party(Soap.V11).register(stack.servedContext(), "Durable2PC");
      initiator.send("Commit");
      service.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      initiator.expect("Committed");
      stack.assertConformant();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          gateway | manager   | unsigned-peers = 127.0.0.1 | 'server' is missing
          gateway | manager   | server = ftp://127.0.0.1   | 'server' must be an http or https URL
          gateway | manager   | server = http://127.0.0.1:1 | 'unsigned-peers' must name
          gateway | manager   | server = http://127.0.0.1:1;unsigned-peers = 127.0.0.1 | does not include participant
          replica | replica-0 | unsigned-peers = 127.0.0.1 | give it a gateway
          """)
  void aBadConfigurationIsNamed(
      String command, String node, String lines, String cause, @TempDir Path dir) throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    Files.writeString(layout.configFile(node), lines.replace(';', '\n'), StandardOpenOption.APPEND);
    StringWriter errors = new StringWriter();
    int status =
        Main.commandLine()
            .setErr(new PrintWriter(errors))
            .execute(command, "--config", layout.configFile(node).toString());
    assertThat(errors.toString()).contains(cause);
    assertThat(status).isEqualTo(2);
  }
}
