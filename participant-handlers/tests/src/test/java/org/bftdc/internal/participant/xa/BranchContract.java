package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.apache.axiom.soap.SOAPFactory;
import org.apache.axiom.soap.SOAPFault;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.handlers.AbstractHandler;
import org.apache.axis2.receivers.AbstractInOutMessageReceiver;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The contract of docs/databases.md, which each database's test inherits. */
abstract class BranchContract extends BranchFixture {
  private static final Duration SHORT = Duration.ofSeconds(3);

  /** SQL that leaves state with the session. */
  abstract List<String> sessionChanges();

  /** Queries whose answers those change. */
  abstract List<String> sessionQueries();

  /** The isolation level as the database itself reports it, with spaces. */
  abstract String isolation(Connection connection) throws SQLException;

  @ParameterizedTest
  @ValueSource(strings = {"no XML", "a fault by hand", "a later handler"})
  void aCallThatFaultsAfterItsWorkLeavesNoneThatCanCommit(String how) throws Exception {
    AxisService service =
        Host.of(parties.node("bank-0"))
            .engine()
            .context()
            .getAxisConfiguration()
            .getService(Parties.SERVICE);
    var operation = service.getOperations().next();
    operation.setMessageReceiver(
        new AbstractInOutMessageReceiver() {
          @Override
          public void invokeBusinessLogic(MessageContext in, MessageContext out) throws AxisFault {
            Assertions.assertDoesNotThrow(() -> add("x").run(Work.current().connection("db")));
            SOAPFactory soap = getSOAPFactory(in);
            out.setEnvelope(soap.createDefaultSOAPMessage().getSOAPEnvelope());
            if (how.equals("a fault by hand")) {
              SOAPFault fault = soap.createSOAPFault(out.getEnvelope().getBody());
              soap.createSOAPFaultCode(fault).setText(soap.getSOAPVersion().getReceiverFaultCode());
              soap.createSOAPFaultReason(fault).setText("no");
            } else {
              out.getEnvelope()
                  .getBody()
                  .addChild(Parties.body(how.equals("no XML") ? "\u0001" : ""));
            }
          }
        });
    if (how.equals("a later handler")) {
      Phase later = new Phase("Later");
      later.addHandler(
          new AbstractHandler() {
            @Override
            public InvocationResponse invoke(MessageContext context) throws AxisFault {
              throw new AxisFault("cannot send");
            }
          });
      ArrayList<Phase> phases = new ArrayList<>(operation.getPhasesOutFlow());
      phases.add(later);
      operation.setPhasesOutFlow(phases);
    }
    try (Transaction transaction = initiator.begin(LONG)) {
      assertThatThrownBy(() -> parties.call(transaction, "bank-0", ""))
          .isInstanceOf(AxisFault.class);

      // The participant undoes it by itself, whatever its caller goes on to do.
      awaitNothingOpen();
      assertThat(value("x")).isZero();
      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
  }

  @Test
  void aCallThatFaultsLeavesNoWorkDownstream() throws Exception {
    parties.participant(
        "bank-1",
        on -> on,
        (work, text) -> {
          work.call(parties.address("bank-0"), Parties.ACTION, Parties.body(text));
          throw new IllegalStateException("the middle broke");
        });
    try (Transaction transaction = initiator.begin(LONG)) {
      String request = request(work -> add("x").run(work.connection("db")));
      assertThatThrownBy(() -> parties.call(transaction, "bank-1", request))
          .hasMessageContaining("the middle broke");

      awaitNothingOpen();
      assertThat(value("x")).isZero();
      assertThatThrownBy(transaction::commit).hasMessageContaining("aborted");
    }
  }

  @Test
  void aCallAfterAServiceThrewSaysThatTheTransactionHasAborted() throws Exception {
    try (Transaction transaction = initiator.begin(LONG)) {
      assertThatThrownBy(() -> call(transaction, c -> execute(c, "SELECT * FROM missing")))
          .isInstanceOf(AxisFault.class);
      awaitNothingOpen();

      assertThatThrownBy(() -> call(transaction, add("x")))
          .hasMessageContaining("the transaction has aborted");
    }
  }

  @Test
  void theServiceCannotEndItsBranch() throws Exception {
    try (Transaction transaction = initiator.begin(LONG)) {
      call(
          transaction,
          given -> {
            add("x").run(given);
            Statement statement = given.createStatement();
            ResultSet rows = statement.executeQuery("SELECT n FROM " + table);
            for (Connection connection :
                List.of(
                    given,
                    statement.getConnection(),
                    rows.getStatement().getConnection(),
                    given.getMetaData().getConnection(),
                    given.unwrap(Connection.class),
                    statement.unwrap(Statement.class).getConnection())) {
              for (Sql ending :
                  List.<Sql>of(
                      Connection::commit,
                      Connection::rollback,
                      c -> c.setAutoCommit(true),
                      c -> c.abort(Runnable::run),
                      c -> execute(c, "/* now */ commit"),
                      c -> c.prepareStatement("ROLLBACK WORK").execute(),
                      c -> c.createStatement().addBatch("COMMIT"))) {
                assertThatThrownBy(() -> ending.run(connection))
                    .hasMessageContaining("not allowed");
              }
              connection.setAutoCommit(false);
              connection.close();
              assertThat(connection.getAutoCommit()).isFalse();
            }
            add("y").run(given);
          });
    }

    awaitNothingOpen();
    assertThat(List.of(value("x"), value("y"))).containsOnly(0);
  }

  @Test
  void nothingOutlivesItsCall() throws Exception {
    List<Sql> later = new ArrayList<>();
    try (Transaction transaction = initiator.begin(LONG)) {
      call(
          transaction,
          connection -> {
            PreparedStatement update =
                connection.prepareStatement("UPDATE " + table + " SET n = 7");
            ResultSet rows = connection.createStatement().executeQuery("SELECT n FROM " + table);
            DatabaseMetaData about = connection.getMetaData();
            later.add(unused -> add("x").run(connection));
            later.add(unused -> update.executeUpdate());
            later.add(unused -> rows.next());
            later.add(unused -> about.getConnection());
          });
      for (Sql use : later) {
        assertThatThrownBy(() -> use.run(null)).hasMessageContaining("has returned");
      }
      transaction.commit();
    }
    assertThat(value("x")).isZero();
  }

  @Test
  void eachBranchStartsFromTheDefaults() throws Exception {
    outside(connection -> execute(connection, "CREATE SCHEMA " + table));
    List<List<Object>> seen = new ArrayList<>();
    Sql look = connection -> seen.add(state(connection));
    commit(look);
    List<Sql> changes = new ArrayList<>();
    changes.add(c -> c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE));
    changes.add(c -> c.setReadOnly(true));
    changes.add(
        c -> {
          c.setSchema(c.getMetaData().storesUpperCaseIdentifiers() ? table.toUpperCase() : table);
          c.setCatalog(table);
        });
    changes.add(
        c -> {
          for (String sql : sessionChanges()) {
            execute(c, sql);
          }
        });

    for (Sql change : changes) {
      commit(
          connection -> {
            change.run(connection);
            assertThat(state(connection)).isNotEqualTo(seen.get(0));
          });
      commit(look);
    }

    assertThat(seen).hasSize(5).containsOnly(seen.get(0));
  }

  private List<Object> state(Connection connection) throws SQLException {
    List<Object> state = new ArrayList<>();
    state.add(connection.getSchema());
    state.add(connection.getCatalog());
    state.add(connection.isReadOnly());
    state.add(isolation(connection));
    for (String sql : sessionQueries()) {
      state.add(query(connection, sql));
    }
    return state;
  }

  @Test
  void isolationCanBeSetBeforeTheFirstStatement() throws Exception {
    commit(
        connection -> {
          connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
          add("x").run(connection);
          assertThat(isolation(connection)).isEqualToIgnoringCase("serializable");
          connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
          assertThatThrownBy(
                  () -> connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED))
              .hasMessageContaining("before the transaction's first statement");
        });

    assertThat(value("x")).isOne();
  }

  @Test
  void aBranchThatOnlyReadsLeavesNothingPrepared() throws Exception {
    commit(
        connection -> {
          connection.setReadOnly(true);
          query(connection, "SELECT n FROM " + table);
        });

    assertThat(prepared()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void atExpiryABranchGivesUpItsLocksWhileItsCallGoesOn(boolean inStatement) throws Exception {
    CountDownLatch locked = new CountDownLatch(1);
    CountDownLatch checked = new CountDownLatch(1);
    CompletableFuture<Throwable> heard = new CompletableFuture<>();
    outside(
        holder -> {
          holder.setAutoCommit(false);
          add("y").run(holder);
          try (Transaction transaction = initiator.begin(SHORT)) {
            Sql work =
                connection -> {
                  add("x").run(connection);
                  locked.countDown();
                  if (!inStatement) {
                    checked.await();
                  }
                  try {
                    add("y").run(connection);
                    heard.complete(null);
                  } catch (SQLException e) {
                    heard.complete(e);
                    assertThat(Thread.currentThread().isInterrupted()).isFalse();
                  }
                };
            assertThatThrownBy(() -> call(transaction, work)).isInstanceOf(AxisFault.class);
            assertThat(locked.getCount()).isZero();

            assertThat(value("x")).isZero();

            if (!inStatement) {
              assertThat(listed().findValuesAsText("state")).containsExactly("active");
            }
            checked.countDown();
            assertThat(heard.get()).hasMessageMatching(".*the transaction has (expired|aborted)");
          } finally {
            checked.countDown();
            holder.rollback();
          }
        });

    awaitNothingOpen();
    commit(add("x"));
    assertThat(List.of(value("x"), value("y"))).containsExactly(1, 0);
  }

  @Test
  void oneInitiatorCannotTakeAllConnections() throws Exception {
    TestbedNode other = parties.newInitiator("other");
    Initiator second = Initiator.on(other);
    other.listen();
    List<Transaction> greedy = new ArrayList<>();
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 8; i++) {
                greedy.add(initiator.begin(LONG));
                call(greedy.get(i), connection -> {});
              }
            })
        .hasMessageContaining("busy")
        .hasMessageContaining("max-connections");
    assertThat(greedy).hasSize(7);

    try (Transaction transaction = second.begin(LONG)) {
      call(transaction, add("x"));
      transaction.commit();
    }

    greedy.forEach(Transaction::close);
    awaitNothingOpen();
    commit(add("x"));
    assertThat(value("x")).isEqualTo(2);
  }

  @Test
  void aPreparedBranchSurvivesItsParticipant() throws Exception {
    prepare(add("x"));
    parties.stop("bank-0");
    startBank();
    decide(true);

    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBranchEndedByHandIsAHazardBeforeAndAfterTheOutcome(boolean commit) throws Exception {
    prepare(add("x"));
    parties.stop("bank-0");
    endByHand(!commit);
    startBank();

    awaitStates("heuristic");
    assertThat(Cli.run(0, "tx", "list", "-c", parties.layout.configFile("bank-0")))
        .contains("db no longer holds the prepared branch");
    decide(commit);
    awaitHazard(commit ? "committed" : "aborted");
  }

  @Test
  void aBranchThatChangedNoRowRaisesNoAlarmAfterARestart() throws Exception {
    prepare(connection -> execute(connection, emptyUpdate()));
    parties.stop("bank-0");
    startBank();
    decide(true);

    awaitNothingOpen();
    assertThat(prepared()).isEmpty();
  }

  /** An update that changes nothing, and still leaves the branch prepared. */
  String emptyUpdate() {
    return "UPDATE " + table + " SET n = 1 WHERE id = 'z'";
  }
}
