package org.bftdc.internal.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.axis2.description.WSDL11ToAxisServiceBuilder;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Port;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The banks on Derby and four replicas, over real HTTP. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class BankingTest {
  private OneJvm nodes;
  private Cluster cluster;
  private String manager;

  @BeforeAll
  void start(@TempDir Path dir) throws IOException {
    Layout layout = new Layout(dir, 4, 3, Resource.DERBY).create();
    nodes = new OneJvm(layout);
    nodes.startAll(null);
    cluster = new Cluster(layout);
    manager = cluster.url(Layout.MANAGER);
  }

  @AfterAll
  void stop() {
    nodes.close();
  }

  private JsonNode books(String bank) throws Exception {
    assertThat(cluster.audit(Map.of(), Duration.ofSeconds(60)).clean()).isTrue();
    return Web.json(Web.get(manager + "/api/banks/" + bank));
  }

  @Test
  void contendingTransfersNeitherDeadlockNorLoseAnUpdate() throws Exception {
    Load load = cluster.load(10, 3);
    Queue<Load.Sample> samples = new ConcurrentLinkedQueue<>();

    load.run(10, 100, samples::add);

    assertThat(samples)
        .hasSize(100)
        .allSatisfy(
            sample ->
                assertThat(sample.receipt().outcome())
                    .isEqualTo(sample.overdraft() ? Outcome.ABORTED : Outcome.COMMITTED));
    Audit audit = cluster.audit(load.told(), Duration.ofSeconds(60));
    assertThat(audit.clean()).isTrue();
    assertThat(audit.books().values())
        .allSatisfy(
            books ->
                assertThat(books.ledger())
                    .filteredOn(entry -> load.told().containsKey(entry.transfer()))
                    .hasSize(90));
  }

  @Test
  void aRepeatedIdMovesMoneyOnceEvenAcrossARestart() throws Exception {
    String id = "it's <once>; --";
    long before = books("bank-1").get("totalCents").asLong();
    ExecutorService clients = Executors.newFixedThreadPool(4);
    Set<JsonNode> answers = new HashSet<>();
    for (Future<JsonNode> answer :
        clients.invokeAll(
            Collections.<Callable<JsonNode>>nCopies(
                4, () -> Web.json(Web.transfer(manager, id, 100))))) {
      answers.add(answer.get());
    }
    clients.shutdown();
    nodes.stop(Layout.MANAGER);
    nodes.start(Layout.MANAGER, null, Clock.systemUTC());
    Eventually.holds(() -> answers.add(Web.json(Web.transfer(manager, id, 100))));

    assertThat(answers)
        .singleElement()
        .satisfies(answer -> assertThat(answer.get("outcome").asText()).isEqualTo("committed"));
    assertThat(books("bank-1").get("totalCents").asLong()).isEqualTo(before + 100);
    assertThat(books("bank-1").get("transfers")).extracting(JsonNode::asText).containsOnlyOnce(id);
    assertThat(Web.transfer(manager, id, 200).statusCode()).isEqualTo(409);
  }

  @Test
  void anOverdraftAbortsAndSaysWhy() throws Exception {
    JsonNode answer = Web.json(Web.transfer(manager, "too-much", 5_000_000));

    assertThat(answer.get("outcome").asText()).isEqualTo("aborted");
    assertThat(answer.get("reason").asText()).contains("account 7 at bank-0 lacks the funds");
    assertThat(books("bank-0").get("transfers"))
        .extracting(JsonNode::asText)
        .doesNotContain("too-much");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "{'id':'x','legs':[{'bank':'bank-0','account':'1','cents':5}]} | sum to 5",
        "{'id':'x','legs':[{'bank':'bank-9','account':'1','cents':0}]} | unknown bank",
        "{'id':'x','legs':[{'bank':'bank-0','account':'1','cents':0.5}]} | whole number",
        "{'id':'x','legs':[{'bank':'bank-0','account':'1','cents':9223372036854775807}]} | within",
        "{'id':'a\\nb','legs':[{'bank':'bank-0','account':'1','cents':0}]} | printable",
        "{'legs':[]} | id must be a string",
        "{'id':'x' | malformed JSON"
      })
  void aBadTransferGets400WithItsCause(String body, String cause) throws Exception {
    HttpResponse<String> response =
        Web.post(
            manager + "/api/transfers",
            "application/json",
            body.replace('\'', '"').getBytes(UTF_8));

    assertThat(response.statusCode()).isEqualTo(400);
    assertThat(response.body()).contains(cause);
  }

  @Test
  void aStoppedBankCannotBeReadAndKeepsItsBooks() throws Exception {
    JsonNode before = books("bank-2");
    nodes.stop("bank-2");
    int status = Web.get(manager + "/api/banks/bank-2").statusCode();
    nodes.start("bank-2", null, Clock.systemUTC());

    assertThat(status).isEqualTo(503);
    assertThat(books("bank-2")).isEqualTo(before);
  }

  @Test
  void everyServiceServesAWsdlThatAxis2CanReadOffline() throws Exception {
    List<String> services =
        new ArrayList<>(
            List.of(cluster.soap("bank-0").toString(), cluster.soap(Layout.MANAGER).toString()));
    for (Port port : Port.values()) {
      services.add(
          port.at(
              cluster.url(
                  port.servedBy(Role.REPLICA)
                      ? "replica-0"
                      : port.servedBy(Role.INITIATOR) ? Layout.MANAGER : "bank-0")));
    }
    for (String service : services) {
      String wsdl = Web.get(service + "?wsdl").body();

      assertThat(wsdl).contains("location=\"" + service + "\"").doesNotContain("schemaLocation");
      assertThat(
              new WSDL11ToAxisServiceBuilder(new ByteArrayInputStream(wsdl.getBytes(UTF_8)))
                  .populateService()
                  .getOperations())
          .hasNext();
    }
  }
}
