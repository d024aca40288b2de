package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Payara, whose WS-AT is Metro's. Run by testbed-scripts/payara-tests. */
@Tag("payara")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class PayaraTest extends LedgerSuite {
  /** Only the gateway's Register is answered on its HTTP response. The server's own gets a 202. */
  private static final String OLD_REGISTRATION =
      "POST /__wstx-services/RegistrationPortTypeRPC HTTP/1.1\" 200";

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

  private String oldService() {
    return group.url(GATEWAY) + "/proxy/ledger/OldLedgerService";
  }

  @ParameterizedTest
  @CsvSource({"ok, ok, present", "no, ok, absent", "ok, no, absent"})
  void oneTransactionHasABranchOfEachDialect(String old, String recent, String rows)
      throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    call(transaction, oldService(), key, old);
    write(transaction, key + "b", recent);
    assertThat(server.state(key)).startsWith("locked");
    if (rows.equals("present")) {
      transaction.commit(LIFE);
    } else {
      assertAborts(transaction);
    }
    awaitRows(rows, key, key + "b");
  }

  @Test
  void aFaultInAnMtomReplyLeavesNothingToCommit() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    assertThatThrownBy(() -> call(transaction, oldService(), key, "fault"))
        .hasMessageContaining("asked to fail");
    assertAborts(transaction);
    awaitRows("absent", key);
  }

  @Test
  void aServiceThatIsGivenTheWrongDialectDoesNotRun() throws Exception {
    String context = new OldParty(other).activate(group.soap("gateway-1").toString(), "");
    assertThat(post("LedgerService", context)).contains("Fault");
    awaitRows("absent", key);
  }

  /** The server coordinates in 2004/10, and its client calls with MTOM. */
  @ParameterizedTest
  @CsvSource({
    "mode=ok, committed, present",
    "mode=no, failed, absent",
    "end=rollback, rolledback, absent"
  })
  void aClientMadeFromTheProxysWsdlGoesThroughTheProxy(String how, String outcome, String row)
      throws Exception {
    assertThat(Web.get(oldService() + "?wsdl").body())
        .contains("location=\"" + oldService() + '"', "schemaLocation=\"" + oldService() + "?xsd=")
        .doesNotContain(server.url, server.advertised());
    long registered = requests(OLD_REGISTRATION);
    assertThat(server.run("key=" + key + "&" + how + "&like=" + oldService())).startsWith(outcome);
    awaitRows(row, key);
    Eventually.holds(() -> assertThat(requests(OLD_REGISTRATION)).isGreaterThan(registered));
  }

  @Test
  void theServersCallComesInTheOlderDialectWithMtom() throws Exception {
    OldParty participant = new OldParty(other);
    other.mount(
        "/old",
        exchange -> {
          assertThat(exchange.getRequestHeaders().getFirst("Content-Type"))
              .startsWith("multipart/related");
          String call = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
          participant.register(ProxiedServer.contextIn(call).orElseThrow(), "Durable2PC");
          String reply = participant.envelope("", "<l:writeResponse xmlns:l='urn:ledger'/>");
          StockStack.respond(exchange, 200, reply.getBytes(UTF_8), "Content-Type", "text/xml");
        });
    String query =
        "key=" + key + "&like=" + oldService() + "&service=" + group.proxy("gateway-1") + "/old";
    FutureTask<String> run = new FutureTask<>(() -> server.run(query));
    new Thread(run).start();
    participant.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    assertThat(run.get()).isEqualTo("committed");
    other.assertConformant();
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

  /** The branches, one of each dialect, stay prepared in the database, so no test can follow. */
  @Test
  @Order(Integer.MAX_VALUE)
  void aServerThatIsKilledAfterItsVoteIsReportedAsAHazard() throws Exception {
    String transaction = commitWhileTheServerIsDown(oldService());
    // Payara reads its WS-AT log at its first transaction.
    assertThat(server.run("key=" + key + "b")).isEqualTo("committed");
    awaitBranches(transaction, "heuristic", 2);
    assertThat(server.state(key)).isEqualTo("locked prepared=2");
  }
}
