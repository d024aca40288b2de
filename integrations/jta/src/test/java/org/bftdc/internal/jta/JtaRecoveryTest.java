package org.bftdc.internal.jta;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.bftdc.internal.jta.JtaFixture.recording;

import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import javax.sql.DataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.participant.ParticipantFactory;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.participant.xa.RegisteredResource;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.testbed.cluster.Workspace;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.FakeBroker;
import org.bftdc.node.Node;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Crashes and outages under Jakarta Transactions. */
@Tag("slow")
class JtaRecoveryTest {
  private JtaFixture shop;

  @BeforeEach
  void start(@TempDir Path dir) throws Exception {
    shop = new JtaFixture(dir);
  }

  @AfterEach
  void stop() {
    shop.close();
  }

  private Branches branches() {
    return ParticipantFactory.soapCalls(Host.of(shop.node)).receiver().branches().get(0);
  }

  /** On a thread that a crash may leave waiting. */
  private void commitElsewhere(XAResource first) throws Exception {
    shop.manager.begin();
    shop.manager.getTransaction().enlistResource(first);
    shop.insert("orders", "1");
    commitElsewhere();
  }

  private void commitElsewhere() throws SystemException {
    Transaction transaction = shop.manager.suspend();
    Threads.named("commit").newThread(() -> catchThrowable(transaction::commit)).start();
  }

  @Test
  void aBranchThatBeganAloneIsCommittedAfterACrash() throws Exception {
    shop.broker.commitError = XAException.XAER_RMFAIL;
    commitElsewhere(shop.broker);
    Eventually.holds(() -> assertThat(shop.broker.told).contains("failed commit"));
    shop.crash();
    shop.broker.commitError = 0;
    shop.open("shop");
    Eventually.holds(() -> assertThat(shop.broker.told).endsWith("commit"));
    assertThat(shop.broker.told).doesNotContain("rollback");
    assertThat(shop.has("orders", "1")).isTrue();
    assertThat(branches().hazards()).isEmpty();
  }

  @Test
  void aBranchThatBeganAloneIsCommittedAfterItsStoreIsLost() throws Exception {
    shop.broker.commitError = XAException.XAER_RMFAIL;
    commitElsewhere(shop.broker);
    Eventually.holds(() -> assertThat(shop.broker.told).contains("failed commit"));
    shop.crash();
    Workspace.delete(shop.group.layout.config("shop").store());

    shop.open("shop");

    Eventually.holds(
        () ->
            assertThat(Host.of(shop.node).operations().alarms())
                .singleElement()
                .asString()
                .startsWith("broker holds 1 prepared branch"));
    String own =
        new OperatorClient(shop.group.layout.config("shop"))
            .list(0).stream()
                .filter(row -> row.state().equals("orphaned"))
                .findFirst()
                .orElseThrow()
                .transaction();
    assertThat(
            new OperatorClient(shop.group.layout.config("replica-0"))
                .show(own)
                .rows()
                .get(0)
                .outcome())
        .as("by the branch's own id")
        .isEqualTo("committed");
    shop.broker.commitError = 0;
    Eventually.holds(() -> assertThat(shop.broker.told).endsWith("commit"));
    assertThat(shop.broker.told).doesNotContain("rollback");
    assertThat(shop.has("orders", "1")).isTrue();
  }

  @Test
  void anUnregisteredResourceThatNobodyListsIsReportedAfterACrash() throws Exception {
    FakeBroker stranger = new FakeBroker();
    stranger.commitError = XAException.XAER_RMFAIL;
    commitElsewhere(stranger);
    Eventually.holds(() -> assertThat(stranger.told).contains("failed commit"));
    shop.crash();
    shop.open("shop");
    Eventually.holds(
        () ->
            assertThat(branches().hazards())
                .singleElement()
                .asString()
                .contains("not registered for recovery"));
  }

  @Test
  void aBranchThatWasPreparedAndNeverVotedIsRolledBackAfterACrash() throws Exception {
    CountDownLatch crashed = new CountDownLatch(1);
    shop.broker.afterPrepare = crashed::await;
    shop.manager.begin();
    shop.manager.getTransaction().enlistResource(shop.broker);
    shop.insert("orders", "1");
    commitElsewhere();
    Eventually.holds(() -> assertThat(shop.broker.prepared).hasSize(1));
    Xid orphan = shop.broker.prepared.iterator().next();
    // The node stops its machines first, and then waits for its resources.
    Branches stopping = branches();
    CompletableFuture<?> crash = CompletableFuture.runAsync(shop::crash);
    Eventually.holds(() -> assertThat(stopping.runner().running()).isFalse());
    crashed.countDown();
    crash.join();
    assertThat(shop.broker.prepared).containsExactly(orphan);
    shop.open("shop");
    Eventually.holds(() -> assertThat(shop.broker.prepared).isEmpty());
    assertThat(shop.broker.told).endsWith("rollback");
    assertThat(shop.has("orders", "1")).isFalse();
  }

  @Test
  void aScanBeforeTheVoteLeavesABranchThatBeganAlone() throws Exception {
    shop.crash();
    shop.node = Node.open(shop.group.layout.configFile("shop"));
    TransactionService service = new TransactionService(Host.of(shop.node));
    DataSource orders = service.dataSource("orders", shop.orders);
    shop.node.listen();
    FakeBroker broker = new FakeBroker();
    broker.afterPrepare =
        () -> {
          service.resource("late", () -> new RegisteredResource.Opened(broker, () -> {}));
          Eventually.holds(() -> assertThat(broker.listings).hasPositiveValue());
          // Time for a wrong rollback to come. A right run passes however long this takes.
          Thread.sleep(300);
        };
    service.manager().begin();
    service.manager().getTransaction().enlistResource(broker);
    orders.getConnection().createStatement().execute("INSERT INTO entry VALUES ('1')");
    service.manager().commit();
    assertThat(broker.told).containsExactly("start", "end", "prepare", "commit");
  }

  @Test
  void withTheGroupDownOneResourceCommitsAndTwoRollBack() throws Exception {
    shop.group.stop();
    shop.manager.begin();
    shop.insert("orders", "alone");
    shop.manager.commit();
    shop.manager.begin();
    shop.insert("orders", "both");
    catchThrowable(() -> shop.insert("stock", "both"));
    assertThatThrownBy(shop.manager::commit).isInstanceOf(RollbackException.class);
    assertThat(shop.has("orders", "alone")).isTrue();
    assertThat(List.of(shop.has("orders", "both"), shop.has("stock", "both"))).containsOnly(false);
  }

  @Test
  void anOutcomeThatIsNotKnownIsNoRollback() throws Exception {
    shop.crash();
    shop.node = Node.open(shop.group.layout.configFile("shop"));
    TransactionService service = new TransactionService(Host.of(shop.node));
    service.resource("broker", () -> new RegisteredResource.Opened(shop.broker, () -> {}));
    DataSource orders = service.dataSource("orders", shop.orders);
    shop.node.listen();
    Thread committer = Thread.currentThread();
    shop.broker.afterPrepare =
        () -> {
          Eventually.holds(() -> assertThat(service.branches().get(0).preparedIn()).hasSize(1));
          shop.group.stop();
          committer.interrupt();
        };
    List<String> events = new ArrayList<>();
    service.manager().begin();
    orders.getConnection().createStatement().execute("INSERT INTO entry VALUES ('1')");
    service.manager().getTransaction().enlistResource(shop.broker);
    service.manager().registerInterposedSynchronization(recording("a", events, () -> {}));
    assertThatThrownBy(service.manager()::commit)
        .isInstanceOf(SystemException.class)
        .hasMessageContaining("is unknown");
    assertThat(Thread.interrupted()).isTrue();
    assertThat(events).endsWith("a after " + Status.STATUS_UNKNOWN);
    shop.group.start();
    Eventually.holds(() -> assertThat(shop.broker.told).endsWith("commit"));
    try (Connection connection = orders.getConnection()) {
      assertThat(connection.createStatement().executeQuery("SELECT id FROM entry").next()).isTrue();
    }
  }

  @Test
  void aNodeThatIsNoInitiatorSaysWhichRoleItLacks() throws Exception {
    shop.crash();
    shop.open("participant-only");
    shop.manager.begin();
    shop.insert("orders", "1");
    shop.manager.commit();
    shop.manager.begin();
    shop.insert("orders", "2");
    assertThatThrownBy(() -> shop.insert("stock", "2")).hasMessageContaining("role initiator");
    assertThatThrownBy(shop.manager::commit).isInstanceOf(RollbackException.class);
    assertThat(List.of(shop.has("orders", "1"), shop.has("orders", "2")))
        .containsExactly(true, false);
  }
}
