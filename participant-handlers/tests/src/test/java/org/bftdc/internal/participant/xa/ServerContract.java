package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.DatabaseServer;
import org.bftdc.internal.testbed.cluster.Layout;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The rest of the contract, for a database that can crash by itself or be cut off. */
abstract class ServerContract extends BranchContract {
  static Layout owner;
  static DatabaseServer server;

  Relay relay;

  private record CopiedXid(
      int getFormatId, byte[] getGlobalTransactionId, byte[] getBranchQualifier) implements Xid {}

  abstract XADataSource at(String url) throws Exception;

  static String url() throws IOException {
    return Files.readString(owner.jdbcUrlFile("bank-0")).strip();
  }

  @Override
  XADataSource direct() throws Exception {
    return at(url());
  }

  @Override
  XADataSource source() throws Exception {
    int port = URI.create(url().substring("jdbc:".length())).getPort();
    relay = relay == null ? new Relay(port) : relay;
    return at(url().replace(":" + port + "/", ":" + relay.port() + "/"));
  }

  @AfterEach
  void closeRelay() throws IOException {
    relay.close();
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  @Test
  void aPreparedBranchSurvivesACrashOfTheServer() throws Exception {
    prepare(add("x"));
    server.crashAndRestart();
    decide(true);

    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }

  @Test
  void aBranchRolledBackByHandAfterACrashIsAHazard() throws Exception {
    prepare(add("x"));
    server.crashAndRestart();
    endByHand(false);
    decide(true);

    awaitHazard("committed");
    assertThat(value("x")).isZero();
  }

  @Test
  void aCommitThatNeverLeftIsNotTakenForDoneAfterARestart() throws Exception {
    prepare(add("x"));
    server.crash();
    decide(true);
    awaitStates("completing");
    parties.stop("bank-0");
    server.launch();
    endByHand(false);
    startBank();

    awaitHazard("committed");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aConnectionThatDiedWhileIdleCostsNoCall(boolean silently) throws Exception {
    commit(add("x"));
    if (silently) {
      relay.freeze();
    } else {
      relay.cut();
    }
    commit(add("x"));

    assertThat(value("x")).isEqualTo(2);
  }

  @Test
  void aBranchWhoseConnectionDiedCannotCommitInPart() throws Exception {
    try (Transaction transaction = initiator.begin(LONG)) {
      Sql carriesOn =
          connection -> {
            add("x").run(connection);
            relay.cut();
            assertThatThrownBy(() -> add("y").run(connection));
          };
      assertThatThrownBy(
          () -> {
            call(transaction, carriesOn);
            transaction.commit();
          });
    }

    awaitNothingOpen();
    assertThat(value("x")).isZero();
  }

  @Test
  void theServerFreesTheLocksOfAnExpiredBranchThatIsCutOff() throws Exception {
    try (Transaction transaction = initiator.begin(Duration.ofSeconds(3))) {
      call(transaction, add("x"));
      relay.freeze();

      assertThat(value("x")).isZero();
    }
  }

  @Test
  void aFrozenDataSourceHoldsUpNoOther() throws Exception {
    prepare(add("x"));
    Xid ours = prepared().get(0);
    decide(true);
    awaitNothingOpen();
    XADataSource frozen = source();
    XADataSource healthy = direct();
    startBank(on -> on.dataSource("frozen", frozen).dataSource("db", healthy));
    initiator = parties.initiator();
    relay.freezeNew = true;
    relay.freeze();

    XAConnection physical = healthy.getXAConnection();
    Xid orphan = new CopiedXid(ours.getFormatId(), new byte[32], ours.getBranchQualifier());
    physical.getXAResource().start(orphan, XAResource.TMNOFLAGS);
    add("y").run(physical.getConnection());
    physical.getXAResource().end(orphan, XAResource.TMSUCCESS);
    physical.getXAResource().prepare(orphan);
    physical.close();
    try (Transaction transaction = initiator.begin(LONG)) {
      assertThatThrownBy(
              () -> parties.call(transaction, "bank-0", request(work -> work.connection("frozen"))))
          .hasMessageContaining("cannot start a branch in frozen");
    }

    assertThat(value("y")).isZero();
    commit(add("x"));
    assertThat(value("x")).isEqualTo(2);
  }
}
