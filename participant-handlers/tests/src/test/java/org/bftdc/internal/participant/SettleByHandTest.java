package org.bftdc.internal.participant;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import javax.transaction.xa.XAException;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Doubt;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator sees of a transaction that hangs, and the last resort. */
class SettleByHandTest {
  private static final String REASON = "<b>locks</b>\r\nFORGED \u001b[2J\u2028line";

  @TempDir Path dir;

  private final List<String> log = new CopyOnWriteArrayList<>();
  private final Logger logger = Logger.getLogger("org.bftdc");
  private final Handler listener =
      new StreamHandler() {
        @Override
        public synchronized void publish(LogRecord entry) {
          log.add(entry.getMessage());
        }
      };
  private Doubt doubt;

  @BeforeEach
  void start() throws Exception {
    logger.addHandler(listener);
    doubt = new Doubt(dir);
  }

  @AfterEach
  void stop() {
    logger.removeHandler(listener);
    doubt.close();
  }

  private String metrics() throws Exception {
    return Web.get(doubt.console("bank-0") + "metrics").body();
  }

  @Test
  void eachNodeSaysWhomItWaitsForAndTheGroupsOutcomeCannotBeOverruled() throws Exception {
    Eventually.holds(
        () -> assertThat(doubt.row("replica-0").get("waitsFor")).hasToString("[\"bank-1\"]"));
    assertThat(Cli.run(0, "tx", "list", "-c", doubt.config("replica-0")))
        .containsPattern(doubt.tx.substring(0, 12) + " +voting +- +\\d+ s +bank-1");
    assertThat(doubt.row("bank-0").get("waitsFor")).hasToString("[\"replica-0\"]");
    assertThat(doubt.row("bank-1").get("state").asText()).isEqualTo("active");
    assertThat(doubt.row("manager").get("state").asText()).isEqualTo("in-doubt");
    assertThat(Cli.run(0, "status", "-c", doubt.config("bank-0"))).contains("1 in-doubt");
    assertThat(metrics()).contains("state=\"in-doubt\"} 1.0");
    assertThat(Cli.run(1, "receipt", doubt.tx, "-c", doubt.config("replica-0")))
        .contains("holds no outcome");

    doubt.database.meddler =
        (method, real, proceed) -> {
          if (method.equals("commit")) {
            throw new XAException(XAException.XAER_RMFAIL);
          }
          return proceed.call();
        };
    doubt.letTheGroupCommit();

    doubt.await("bank-0", "state", "completing");
    Eventually.holds(
        () -> assertThat(doubt.row("replica-0").get("waitsFor")).hasToString("[\"bank-0\"]"));
    assertThat(doubt.settle(1, "--rollback", "too late")).contains("no resource of bank-0");
    assertThat(doubt.database.prepared()).hasSize(1);
  }

  @Test
  void aContraryOutcomeIsHeuristicAcrossRestartsAndAllTextStaysText() throws Exception {
    doubt.settle(0, "--rollback", REASON);
    assertThat(doubt.database.prepared()).isEmpty();
    assertThat(doubt.settle(1, "--commit", "a change of mind")).contains("the other way");
    doubt.startBank();
    assertThat(doubt.row("bank-0").get("state").asText()).isEqualTo("settled-by-hand");

    doubt.letTheGroupCommit();

    doubt.await("replica-0", "state", "ended");
    doubt.startBank();
    JsonNode row = doubt.row("bank-0");
    assertThat(row.get("state").asText()).isEqualTo("heuristic");
    assertThat(row.get("outcome").asText()).isEqualTo("committed");
    assertThat(row.at("/byHand/outcome").asText()).isEqualTo("aborted");
    assertThat(row.at("/byHand/reason").asText()).isEqualTo(REASON);
    assertThat(doubt.database.holds("note")).isFalse();
    assertThat(Cli.run(0, "tx", "list", "-c", doubt.config("bank-0"))).contains("heuristic");
    assertThat(metrics()).contains("state=\"heuristic\"} 1.0").doesNotContain("FORGED");
    assertThat(Cli.run(0, "tx", "show", doubt.tx, "-c", doubt.config("bank-0")))
        .contains("<b>locks</b>  FORGED  [2J line")
        .doesNotContain("\nFORGED");
    Log.QUEUE.flush();
    assertThat(log)
        .filteredOn(line -> line.startsWith("transaction " + doubt.tx))
        .anyMatch(line -> line.contains("by hand as ABORT: <b>locks</b>"))
        .anyMatch(line -> line.contains("heuristic outcome (CONTRARY)"))
        .noneMatch(line -> line.contains("\n") || line.contains("\u001b"));
  }

  @Test
  void anOrderThatTheDatabaseFailsIsKeptAndOneThatTheGroupConfirmsIsNoHeuristic() throws Exception {
    doubt.database.meddler =
        (method, real, proceed) -> {
          if (method.equals("commit")) {
            throw new XAException(XAException.XAER_RMERR);
          }
          return proceed.call();
        };
    assertThat(doubt.settle(1, "--commit", "the receipt says so")).contains("keeps trying");
    doubt.parties.stop("bank-0");
    doubt.database.meddler = (method, real, proceed) -> proceed.call();
    doubt.startBank();
    doubt.await("bank-0", "state", "settled-by-hand");
    assertThat(doubt.database.holds("note")).isTrue();

    doubt.letTheGroupCommit();

    doubt.await("replica-0", "state", "ended");
    assertThat(doubt.row("bank-0").get("state").asText()).isEqualTo("settled-by-hand");
    assertThat(doubt.row("bank-0").get("outcome").asText()).isEqualTo("committed");
  }

  @Test
  void beingOnLoopbackIsNotEnoughToSettle() throws Exception {
    String url = doubt.console("bank-0") + "api/transactions/" + doubt.tx + "/settle";
    byte[] order = "{\"outcome\":\"commit\",\"operator\":\"x\",\"reason\":\"y\"}".getBytes(UTF_8);

    assertThat(Web.post(url, "application/json", order).statusCode()).isEqualTo(403);
    assertThat(Web.get(url).statusCode()).isEqualTo(405);
    assertThat(doubt.settle(1, "--commit", " ")).contains("the reason must have");
    assertThat(Cli.run(2, "tx", "settle", doubt.tx, "--reason", "r")).contains("--commit");
    assertThat(doubt.row("bank-0").get("state").asText()).isEqualTo("in-doubt");
  }
}
