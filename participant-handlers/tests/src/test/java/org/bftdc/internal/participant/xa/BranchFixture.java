package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.apache.axis2.AxisFault;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Vote;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * A participant on a real database with the rows x and y, both 0. The time limit only ends a test
 * that would hang; no wait of the databases' own ends before it.
 */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class BranchFixture {
  static final Duration LONG = Duration.ofMinutes(10);
  static final String SETTINGS = "vote-timeout = 600s\nmax-connections = 8\n";

  @TempDir Path dir;
  Parties parties;
  Initiator initiator;

  /** A table of this test's own. */
  final String table = "t" + UUID.randomUUID().toString().replace("-", "");

  private final Map<String, Step> steps = new ConcurrentHashMap<>();
  private final CompletableFuture<Vote> lastVote = new CompletableFuture<>();

  /** What the service does in one call. */
  interface Step {
    void run(Work work) throws Exception;
  }

  /** The same, on its connection. */
  interface Sql {
    void run(Connection connection) throws Exception;
  }

  /** The database as the test itself reaches it. */
  abstract XADataSource direct() throws Exception;

  /** The database as the participant reaches it. */
  XADataSource source() throws Exception {
    return direct();
  }

  @BeforeEach
  void start() throws Exception {
    outside(
        connection -> {
          execute(connection, "CREATE TABLE " + table + " (id CHAR(1) PRIMARY KEY, n INT)");
          execute(connection, "INSERT INTO " + table + " VALUES ('x', 0), ('y', 0)");
        });
    parties = new Parties(dir, 1, SETTINGS);
    initiator = parties.initiator();
    startBank();
  }

  @AfterEach
  void stop() throws Exception {
    lastVote.complete(Vote.ABORTED);
    parties.close();
    // A test that failed leaves nothing to the next.
    while (!prepared().isEmpty()) {
      endByHand(false);
    }
  }

  void startBank() throws Exception {
    XADataSource source = source();
    startBank(on -> on.dataSource("db", source));
  }

  void startBank(UnaryOperator<Participant.Builder> resources) throws IOException {
    parties.participant("bank-0", resources, (work, key) -> steps.get(key).run(work));
  }

  /** The text of a request that makes bank-0 take this step. */
  String request(Step step) {
    String key = UUID.randomUUID().toString();
    steps.put(key, step);
    return key;
  }

  void call(Transaction transaction, Sql sql) throws AxisFault {
    parties.call(transaction, "bank-0", request(work -> sql.run(work.connection("db"))));
  }

  void commit(Sql sql) throws Exception {
    try (Transaction transaction = initiator.begin(LONG)) {
      call(transaction, sql);
      transaction.commit(LONG);
    }
    awaitNothingOpen();
  }

  /** Leaves the branch prepared, while bank-1 keeps its vote back until {@link #decide}. */
  void prepare(Sql sql) throws Exception {
    Recorder slow =
        new Recorder("slow", new CopyOnWriteArrayList<>()) {
          @Override
          public Vote prepare(String branch) {
            vote = lastVote.join();
            return super.prepare(branch);
          }
        };
    parties.participant("bank-1", on -> on.durable("s", slow), (work, text) -> work.enlist("s"));
    Transaction transaction = initiator.begin(LONG);
    call(transaction, sql);
    parties.call(transaction, "bank-1", "work");
    assertThatThrownBy(() -> transaction.commit(Duration.ZERO)).hasMessageContaining("unknown");
    awaitStates("in-doubt");
  }

  void decide(boolean commit) {
    lastVote.complete(commit ? Vote.PREPARED : Vote.ABORTED);
  }

  /** What bank-0's operator sees. */
  JsonNode listed() throws IOException {
    return Cli.json("tx", "list", "-c", parties.layout.configFile("bank-0"));
  }

  void awaitStates(String... states) throws Exception {
    Eventually.holds(() -> assertThat(listed().findValuesAsText("state")).containsExactly(states));
  }

  void awaitNothingOpen() throws Exception {
    awaitStates();
  }

  /** Waits until the group's outcome has been tried on the one branch, and has left a hazard. */
  void awaitHazard(String outcome) throws Exception {
    Eventually.holds(
        () -> {
          JsonNode row = listed().path(0);
          assertThat(List.of(row.path("state").asText(), row.path("outcome").asText()))
              .containsExactly("heuristic", outcome);
          assertThat(row.path("waitsFor")).isEmpty();
        });
  }

  Sql add(String id) {
    return connection ->
        execute(connection, "UPDATE " + table + " SET n = n + 1 WHERE id = '" + id + "'");
  }

  /** The row's value, once nothing holds its lock. */
  int value(String id) throws Exception {
    int[] value = new int[1];
    outside(
        connection -> {
          execute(connection, "UPDATE " + table + " SET n = n WHERE id = '" + id + "'");
          value[0] =
              Integer.parseInt(
                  query(connection, "SELECT n FROM " + table + " WHERE id = '" + id + "'"));
        });
    return value[0];
  }

  void outside(Sql sql) throws Exception {
    XAConnection physical = direct().getXAConnection();
    try {
      sql.run(physical.getConnection());
    } finally {
      physical.close();
    }
  }

  List<Xid> prepared() throws Exception {
    XAConnection physical = direct().getXAConnection();
    try {
      return List.of(physical.getXAResource().recover(XAResource.TMSTARTRSCAN));
    } finally {
      physical.close();
    }
  }

  /** Ends a prepared branch as an administrator would. */
  void endByHand(boolean commit) throws Exception {
    Eventually.holds(
        () -> {
          XAConnection physical = direct().getXAConnection();
          try {
            if (commit) {
              physical.getXAResource().commit(prepared().get(0), false);
            } else {
              physical.getXAResource().rollback(prepared().get(0));
            }
          } catch (XAException e) {
            // MariaDB lets go of a branch a moment after its connection has closed.
            assertThat(e.errorCode).isEqualTo(XAException.XA_RBROLLBACK);
          } finally {
            physical.close();
          }
        });
  }

  static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  static String query(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(sql)) {
      return row.next() ? row.getString(1) : null;
    }
  }
}
