package org.bftdc.internal.testbed.stock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.Eventually;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** Payara, whose WS-AT is Metro's. Run by testbed-scripts/payara-tests. */
@Tag("payara")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class PayaraTest extends LedgerSuite {
  @Override
  String kit() {
    return "payara";
  }

  @Test
  void aServiceThatKnowsNoTransactionsDoesNotRun() throws Exception {
    String context = other.activate(group.soap("gateway-1").toString(), Soap.V11, "");
    assertThat(post("PlainService", context)).contains("MustUnderstand");
    awaitRows("absent", key);
  }

  @Test
  void aRegisterThatIsRefusedFailsItsCall() throws Exception {
    String context = other.activate(group.soap("gateway-1").toString(), Soap.V11, "");
    other.party(Soap.V11).register(context, "Completion").send("Commit").expect("Committed");
    assertThat(post("LedgerService", context)).contains("Fault");
    awaitRows("absent", key);
  }

  private String post(String service, String context) throws Exception {
    String body = "<l:write xmlns:l='urn:ledger'><key>" + key + "</key><mode>ok</mode></l:write>";
    String address = group.proxy(GATEWAY) + "/ledger/" + service;
    return other.post(address, Soap.V11, StockStack.envelope(Soap.V11, context, body)).body();
  }

  @Test
  void aFaultForTheServerStartsNoLoop() throws Exception {
    String path = "/__wstx-services/ParticipantPortType11";
    String from =
        "<a:From><a:Address>%s?%s</a:Address><a:ReferenceParameters>%s</a:ReferenceParameters></a:From>"
            .formatted(server.advertised() + path, key, StockStack.METRO);
    String coordinator = Port.COORDINATOR.at(group.url(GATEWAY));
    Throwable refusal =
        catchThrowable(
            () ->
                other.send(coordinator, Soap.V11, Names.WSAT + "/Prepared", from, "<t:Prepared/>"));
    assertThat(server.run("key=" + key + "&later")).isEqualTo("committed");
    Eventually.holds(() -> assertThat(requests(key + "&later")).isOne());
    assertThat(requests(path + "?" + key)).isZero();
    assertThat(refusal).hasMessageContaining("did not issue the ticket");
  }

  /** How many requests in the server's access log have this in their address. */
  private long requests(String part) throws IOException {
    long count = 0;
    try (Stream<Path> logs = Files.list(server.folder.resolve("domain1/logs/access"))) {
      for (Path log : logs.toList()) {
        count += Files.readAllLines(log).stream().filter(line -> line.contains(part)).count();
      }
    }
    return count;
  }

  /** The branch stays prepared in the database, so no test can follow. */
  @Test
  @Order(Integer.MAX_VALUE)
  void aServerThatIsKilledAfterItsVoteIsReportedAsAHazard() throws Exception {
    String transaction = commitWhileTheServerIsDown();
    // Payara reads its WS-AT log at its first transaction.
    assertThat(server.run("key=" + key + "b")).isEqualTo("committed");
    Eventually.holds(
        () ->
            assertThat(group.operator(GATEWAY).list(0))
                .anyMatch(
                    row ->
                        row.transaction().equals(transaction) && row.state().equals("heuristic")));
    assertThat(server.state(key)).isEqualTo("locked prepared=1");
  }
}
