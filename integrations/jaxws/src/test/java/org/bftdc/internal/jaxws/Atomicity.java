package org.bftdc.internal.jaxws;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.axis2.client.ServiceClient;
import org.bftdc.initiator.Outcome;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.participant.DurableResource;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Vote;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An Axis2 client and two banks' processes, each with a database, under a replica that lies. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Atomicity {
  static final String LEDGER = "/services/Ledger";
  static final String BOOKS = "/services/Books";
  static final List<String> BANKS = List.of("bank-0", "bank-1");
  static final Relay.Seen PLAIN = new Relay.Seen("", "text/xml", null, "");

  private final Map<String, Process> banks = new HashMap<>();
  private volatile CompletableFuture<Vote> lastVote;
  Companies companies;
  Path dir;

  /** The command that runs a bank, on the port that {@link #companies} gives it. */
  abstract ProcessBuilder command(String bank) throws Exception;

  @BeforeAll
  void start(@TempDir Path folder) throws Exception {
    dir = folder;
    companies =
        new Companies(dir, 4, Fault.SPLIT_DECISION, more -> more.durable("last", new LastVoter()));
    for (String bank : BANKS) {
      launch(bank);
    }
    for (String bank : BANKS) {
      awaitUp(bank);
    }
  }

  private final class LastVoter implements DurableResource {
    private final Set<String> prepared = ConcurrentHashMap.newKeySet();

    @Override
    public Vote prepare(String branch) {
      prepared.add(branch);
      return lastVote.join();
    }

    @Override
    public void commit(String branch) {
      prepared.remove(branch);
    }

    @Override
    public void rollback(String branch) {
      prepared.remove(branch);
    }

    @Override
    public Set<String> recover() {
      return Set.copyOf(prepared);
    }
  }

  private void launch(String bank) throws Exception {
    banks.put(
        bank,
        command(bank)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(companies.layout.log(bank).toFile()))
            .start());
  }

  private void awaitUp(String bank) throws Exception {
    Eventually.holds(
        () -> {
          if (!banks.get(bank).isAlive()) {
            throw new IllegalStateException(Files.readString(companies.layout.log(bank)));
          }
          assertThat(
                  Relay.send(
                          companies.url(bank) + LEDGER, PLAIN, envelope(Axis2Ledger.post("", "")))
                      .body())
              .contains("unsigned");
          books(bank);
        });
  }

  @AfterAll
  void stop() throws Exception {
    for (String bank : banks.keySet()) {
      banks.get(bank).destroyForcibly().waitFor();
      System.out.println(Files.readString(companies.layout.log(bank)));
    }
    companies.close();
  }

  static String envelope(Object body) {
    return "<e:Envelope xmlns:e='"
        + Soap.V11.namespace()
        + "'><e:Body>"
        + body
        + "</e:Body></e:Envelope>";
  }

  String books(String bank) throws IOException {
    String reply =
        Relay.send(
                companies.url(bank) + BOOKS,
                PLAIN,
                envelope("<l:echo xmlns:l='" + Ledger.NAMESPACE + "'/>"))
            .body();
    assertThat(reply).contains("echoResponse");
    return reply;
  }

  void assertEverywhere(String entry, boolean there) throws Exception {
    assertThat(companies.shopEntries.committed().contains(entry))
        .as("%s at the shop", entry)
        .isEqualTo(there);
    for (String bank : BANKS) {
      assertThat(books(bank).contains(entry)).as("%s at %s", entry, bank).isEqualTo(there);
    }
  }

  private void work(String entry, String then) throws Exception {
    Participant participant = companies.shop;
    Connection own = participant.join().connection("ledger");
    Entries.insert(own, entry);
    for (String bank : BANKS) {
      ServiceClient client = Axis2Ledger.client(companies.url(bank) + LEDGER);
      client.sendReceive(Axis2Ledger.post(entry, bank.equals("bank-1") ? then : "ok"));
      client.cleanup();
    }
  }

  @Test
  void staysAtomicUnderSplitDecisions() throws Exception {
    for (int i = 0; i < 12; i++) {
      String entry = "(split " + i + ")";
      try (Transaction transaction = companies.begin()) {
        if (i % 4 == 3) {
          assertThatThrownBy(() -> work(entry, "refuse")).hasMessage("no funds");
          assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
        } else {
          work(entry, "ok");
          transaction.commit(Duration.ofMinutes(2));
        }
      }
      assertEverywhere(entry, i % 4 != 3);
    }
    assertThat(new Cluster(companies.layout).stats(Layout.LIAR).misbehaviours()).isNotEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void servicesKilledBetweenVoteAndOutcomeLearnIt(boolean commits) throws Exception {
    String entry = "(killed " + commits + ")";
    lastVote = new CompletableFuture<>();
    try (Transaction transaction = companies.begin()) {
      work(entry, "ok");
      companies.shop.join().enlist("last");
      assertThatThrownBy(() -> transaction.commit(Duration.ofMillis(1)))
          .hasMessageContaining("unknown");
      for (String bank : BANKS) {
        OperatorClient operator = new Cluster(companies.layout).operator(bank);
        Eventually.holds(
            () ->
                assertThat(operator.show(transaction.id()).rows())
                    .anyMatch(row -> row.state().equals("in-doubt")));
        banks.get(bank).destroyForcibly().waitFor();
      }
      lastVote.complete(commits ? Vote.PREPARED : Vote.ABORTED);
      for (String bank : BANKS) {
        launch(bank);
      }
      for (String bank : BANKS) {
        awaitUp(bank);
      }

      assertThat(companies.initiator.outcome(transaction.id(), Duration.ofMinutes(2)))
          .isEqualTo(commits ? Outcome.COMMITTED : Outcome.ABORTED);
      assertEverywhere(entry, commits);
    } finally {
      lastVote.complete(Vote.ABORTED);
    }
  }
}
