package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import javax.sql.XADataSource;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.participant.Participant;
import org.junit.jupiter.api.Test;

/** The lock that keeps a second copy of a member out of a database server. */
abstract class CopyContract extends ServerContract {
  static final String REFUSAL = "another copy of bank-0 is running";

  TestbedNode startCopy(XADataSource source) throws IOException {
    TestbedNode copy = parties.copyOf("bank-0", "listen = 127.0.0.1:" + new Ports().next() + "\n");
    Participant.on(copy).dataSource("db", source).start();
    copy.listen();
    return copy;
  }

  void assertThatACopyIsRefused(XADataSource source) {
    assertThatThrownBy(() -> startCopy(source))
        .hasMessageContainingAll(REFUSAL, "a member key of its own");
  }

  private String problem() {
    return Host.of(parties.node("bank-0")).lifecycle().health().problem().orElse("");
  }

  @Test
  void aSecondCopyIsRefusedAndTheFirstGoesOn() throws Exception {
    prepare(add("x"));

    assertThatACopyIsRefused(direct());

    decide(true);
    awaitNothingOpen();
    assertThat(value("x")).isOne();
  }

  @Test
  void twoResourcesOfOneNodeShareADatabaseWithAnotherMember() throws Exception {
    XADataSource source = direct();
    startBank(on -> on.dataSource("first", source).dataSource("db", source));
    parties.participant("bank-1", on -> on.dataSource("db", source), (work, text) -> {});

    commit(add("x"));

    assertThat(value("x")).isOne();
    assertThatACopyIsRefused(source);
  }

  @Test
  void aRestartOutwaitsTheConnectionThatAPowerCutLeft() throws Exception {
    // The server hears nothing more of the node's connections, not even that they have closed.
    relay.freeze();
    startBank();

    commit(add("x"));
    assertThat(value("x")).isOne();
    assertThatACopyIsRefused(direct());
  }

  @Test
  void aNodeThatHasLostItsLockToACopyTakesNoBranchUntilThatHasGone() throws Exception {
    relay.refuseNew = true;
    relay.cut();
    TestbedNode copy = startCopy(direct());
    relay.refuseNew = false;

    Eventually.holds(() -> assertThat(problem()).contains(REFUSAL));
    assertThatThrownBy(() -> commit(add("x"))).hasMessageContaining(REFUSAL);

    copy.halt();
    Eventually.holds(() -> assertThat(problem()).isEmpty());
    commit(add("x"));
    assertThat(value("x")).isOne();
    assertThatACopyIsRefused(direct());
  }

  @Test
  void aCopyThatStartedWhileItsDatabaseWasOutOfReachIsKeptOutLater() throws Exception {
    XADataSource direct = direct();
    startBank(on -> on.dataSource("db", direct));
    relay.refuseNew = true;
    TestbedNode copy = startCopy(source());
    relay.refuseNew = false;

    Eventually.holds(
        () -> assertThat(copy.lifecycle().health().problem().orElse("")).contains(REFUSAL));
    commit(add("x"));
    assertThat(value("x")).isOne();
  }
}
