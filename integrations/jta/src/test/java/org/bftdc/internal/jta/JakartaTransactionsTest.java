package org.bftdc.internal.jta;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.jta.JtaFixture.recording;

import jakarta.transaction.InvalidTransactionException;
import jakarta.transaction.NotSupportedException;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.FakeBroker;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.MDC;

/** The specification's rules, on a group with one liar. */
class JakartaTransactionsTest {
  private static JtaFixture shop;
  private static TransactionManager manager;
  private static TransactionSynchronizationRegistry registry;
  private final String id = UUID.randomUUID().toString();
  private final List<String> events = new CopyOnWriteArrayList<>();

  @BeforeAll
  static void start(@TempDir Path dir) throws Exception {
    shop = new JtaFixture(dir);
    manager = shop.manager;
    registry = shop.transactions.synchronizationRegistry();
  }

  @AfterAll
  static void stop() {
    shop.close();
  }

  @AfterEach
  void leavesTheThreadWithNoTransaction() throws Exception {
    shop.broker.told.clear();
    shop.broker.commitError = 0;
    shop.broker.afterPrepare = () -> {};
    assertThat(manager.suspend()).isNull();
    manager.setTransactionTimeout(0);
  }

  @Test
  void oneResourceCommitsInOnePhase() throws Exception {
    manager.begin();
    manager.getTransaction().enlistResource(shop.broker);
    assertThat(manager.getTransaction()).hasToString("a local transaction");
    manager.commit();
    assertThat(shop.broker.told).containsExactly("start", "end", "commit in one phase");
  }

  @Test
  void aSecondResourceMakesItTheGroupsWithTheWorkDoneSoFar() throws Exception {
    manager.begin();
    shop.insert("orders", id);
    assertThat(MDC.get("bftdcTransaction")).isNull();
    shop.insert("stock", id);
    manager.getTransaction().enlistResource(shop.broker);
    assertThat(MDC.get("bftdcTransaction")).matches("[0-9a-f]{64}");
    manager.commit();
    assertThat(MDC.get("bftdcTransaction")).isNull();
    assertThat(shop.broker.told).containsExactly("start", "end", "prepare", "commit");
    assertThat(List.of(shop.has("orders", id), shop.has("stock", id))).containsOnly(true);
  }

  @Test
  void aRollbackOrOneNoVoteUndoesAll() throws Exception {
    manager.begin();
    shop.insert("orders", id);
    shop.insert("stock", id);
    manager.rollback();
    manager.begin();
    shop.insert("orders", id);
    manager.getTransaction().enlistResource(shop.broker);
    shop.broker.afterPrepare =
        () -> {
          throw new IOException("full");
        };
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertThat(List.of(shop.has("orders", id), shop.has("stock", id))).containsOnly(false);
  }

  @Test
  void anXaResourceThatNobodyRegisteredTakesPart() throws Exception {
    FakeBroker other = new FakeBroker();
    other.commitError = XAException.XAER_RMFAIL;
    CompletableFuture<?> repaired =
        CompletableFuture.runAsync(
            () -> {
              while (!other.told.contains("failed commit")) {
                Thread.yield();
              }
              other.commitError = 0;
            });
    manager.begin();
    manager.getTransaction().enlistResource(other);
    shop.insert("orders", id);
    manager.commit();
    repaired.join();
    Eventually.holds(() -> assertThat(other.told).endsWith("failed commit", "commit"));
    assertThat(shop.has("orders", id)).isTrue();
  }

  @Test
  void suspendAndResumeKeepTwoTransactionsApart() throws Exception {
    manager.begin();
    shop.insert("orders", id);
    Transaction outer = manager.suspend();
    assertThat(manager.getStatus()).isEqualTo(Status.STATUS_NO_TRANSACTION);
    manager.begin();
    shop.insert("stock", id);
    assertThatThrownBy(() -> manager.resume(outer)).isInstanceOf(IllegalStateException.class);
    assertThatThrownBy(manager::begin).isInstanceOf(NotSupportedException.class);
    manager.commit();
    manager.resume(outer);
    manager.rollback();
    assertThatThrownBy(() -> manager.resume(outer)).isInstanceOf(InvalidTransactionException.class);
    assertThatThrownBy(manager::commit).isInstanceOf(IllegalStateException.class);
    assertThat(List.of(shop.has("orders", id), shop.has("stock", id))).containsExactly(false, true);
  }

  @Test
  void oneThatAnotherThreadHasEndedTakesNoMoreWork() throws Exception {
    manager.begin();
    shop.insert("orders", id);
    Transaction transaction = manager.getTransaction();
    ExecutorService other = Executors.newSingleThreadExecutor();
    other
        .submit(
            () -> {
              transaction.rollback();
              return null;
            })
        .get();
    other.shutdown();
    assertThatThrownBy(() -> shop.insert("orders", id)).hasMessageContaining("has ended");
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertThat(shop.has("orders", id)).isFalse();
  }

  @Test
  void rollbackOnlyTakesNoNewPartsAndSkipsBeforeCompletion() throws Exception {
    manager.begin();
    Transaction transaction = manager.getTransaction();
    transaction.registerSynchronization(recording("a", events, () -> {}));
    shop.insert("orders", id);
    registry.setRollbackOnly();
    shop.insert("stock", id);
    assertThat(manager.getStatus()).isEqualTo(Status.STATUS_MARKED_ROLLBACK);
    assertThat(registry.getRollbackOnly()).isTrue();
    assertThatThrownBy(() -> transaction.enlistResource(shop.broker))
        .isInstanceOf(RollbackException.class);
    assertThatThrownBy(() -> transaction.registerSynchronization(recording("b", events, () -> {})))
        .isInstanceOf(RollbackException.class);
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertThat(events).containsExactly("a after " + Status.STATUS_ROLLEDBACK);
    assertThat(List.of(shop.has("orders", id), shop.has("stock", id))).containsOnly(false);
  }

  @Test
  void interposedSynchronizationsRunInsideTheOthersWhichMayStillWork() throws Exception {
    manager.begin();
    Transaction transaction = manager.getTransaction();
    registry.registerInterposedSynchronization(
        recording("interposed", events, () -> shop.insert("stock", id)));
    transaction.registerSynchronization(
        recording(
            "first",
            events,
            () -> transaction.registerSynchronization(recording("late", events, () -> {}))));
    shop.insert("orders", id);
    manager.commit();
    assertThat(events)
        .containsExactly(
            "first before",
            "late before",
            "interposed before",
            "interposed after 3",
            "first after 3",
            "late after 3");
    assertThat(shop.has("stock", id)).isTrue();
  }

  @Test
  void aFailureBeforeCompletionIsTheCauseOfTheRollback() throws Exception {
    manager.begin();
    shop.insert("orders", id);
    registry.registerInterposedSynchronization(
        recording("a", events, () -> shop.insert("orders", id)));
    assertThatThrownBy(manager::commit)
        .isInstanceOf(RollbackException.class)
        .hasCauseInstanceOf(IllegalStateException.class);
    assertThat(shop.has("orders", id)).isFalse();
  }

  @Test
  void theRegistryKeepsResourcesForEachTransaction() throws Exception {
    assertThat(registry.getTransactionKey()).isNull();
    assertThatThrownBy(() -> registry.getResource("k")).isInstanceOf(IllegalStateException.class);
    manager.begin();
    Object key = registry.getTransactionKey();
    registry.putResource("k", "v");
    Transaction outer = manager.suspend();
    manager.begin();
    assertThat(registry.getResource("k")).isNull();
    assertThat(registry.getTransactionKey()).isNotEqualTo(key);
    manager.commit();
    manager.resume(outer);
    assertThat(registry.getResource("k")).isEqualTo("v");
    assertThat(registry.getTransactionKey()).isEqualTo(key);
    manager.commit();
  }

  @Test
  void aTimeoutFreesTheLocksWhileItsThreadIsAway() throws Exception {
    manager.setTransactionTimeout(2);
    manager.begin();
    shop.insert("orders", id);
    Transaction away = manager.suspend();
    assertThat(shop.has("orders", id)).isFalse();
    manager.resume(away);
    assertThat(manager.getStatus()).isEqualTo(Status.STATUS_MARKED_ROLLBACK);
    assertThatThrownBy(() -> shop.insert("orders", id)).isInstanceOf(SQLException.class);
    assertThatThrownBy(manager::commit)
        .isInstanceOf(RollbackException.class)
        .hasMessageContaining("timed out");
    assertThatThrownBy(() -> manager.setTransactionTimeout(-1)).isInstanceOf(SystemException.class);
  }

  @Test
  void aResourceCanBeDelistedAndEnlistedAgain() throws Exception {
    manager.begin();
    Transaction transaction = manager.getTransaction();
    for (int flag : List.of(XAResource.TMSUSPEND, XAResource.TMSUCCESS, XAResource.TMFAIL)) {
      transaction.enlistResource(shop.broker);
      assertThat(transaction.delistResource(shop.broker, flag)).isTrue();
    }
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertThat(shop.broker.told)
        .containsExactly("start", "suspend", "resume", "end", "join", "fail", "rollback");
  }

  @ParameterizedTest
  @CsvSource({
    "100, jakarta.transaction.RollbackException, 4",
    "-7, jakarta.transaction.SystemException, 5",
    "-3, jakarta.transaction.SystemException, 5",
    "5, jakarta.transaction.HeuristicMixedException, 5"
  })
  void aFailedCommitInOnePhaseIsARollbackOnlyIfTheResourceSaysSo(
      int code, Class<?> thrown, int status) throws Exception {
    manager.begin();
    manager.getTransaction().enlistResource(shop.broker);
    registry.registerInterposedSynchronization(recording("a", events, () -> {}));
    shop.broker.commitError = code;
    assertThatThrownBy(manager::commit).isInstanceOf(thrown);
    assertThat(events).endsWith("a after " + status);
  }

  @Test
  void aConnectionCannotEndOrOutliveItsTransaction() throws Exception {
    manager.begin();
    Connection connection = shop.connect("orders");
    shop.insert("orders", id);
    assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
    assertThatThrownBy(() -> shop.execute("orders", "COMMIT")).isInstanceOf(SQLException.class);
    manager.rollback();
    assertThatThrownBy(connection::createStatement).isInstanceOf(SQLException.class);
    assertThat(shop.has("orders", id)).isFalse();
  }

  @Test
  void aConnectionFromBeforeTheTransactionJoinsIt() throws Exception {
    try (Connection early = shop.connect("orders");
        Statement older = early.createStatement()) {
      String insert = "INSERT INTO entry VALUES ('" + id + "')";
      manager.begin();
      assertThatThrownBy(() -> older.execute(insert))
          .hasMessageContaining("before the transaction");
      early.createStatement().execute(insert);
      manager.rollback();
    }
    assertThat(shop.has("orders", id)).isFalse();
  }

  @Test
  void aPooledConnectionKeepsNoStateAndNoOpenWork() throws Exception {
    manager.begin();
    shop.execute("orders", "SET SCHEMA SYS");
    manager.commit();
    try (Connection connection = shop.connect("orders")) {
      assertThat(connection.getSchema()).isEqualTo("APP");
      connection.setAutoCommit(false);
      connection.createStatement().execute("INSERT INTO entry VALUES ('" + id + "')");
    }
    assertThat(shop.has("orders", id)).isFalse();
  }
}
