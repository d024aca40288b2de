package org.bftdc.internal.interop;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The 15 WS-AT interoperability scenarios, as Narayana renders them. */
abstract class Scenarios extends SiteFixture {

  abstract boolean plain();

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    site =
        new Site(
            dir,
            plain(),
            (s, node) ->
                node.equals(s.awayCoordinator())
                    ? "stock-coordinators = " + s.home.url + "\n"
                    : "");
  }

  @Test
  void at11CompletionCommit() throws Exception {
    site.begin().initiator().send("Commit").expect("Committed");
  }

  @Test
  void at12CompletionRollback() throws Exception {
    site.begin().initiator().send("Rollback").expect("Aborted");
  }

  @ParameterizedTest
  @EnumSource(Soap.class)
  void at21Commit(Soap version) throws Exception {
    Site.Transaction tx = site.begin(version);
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void at22Rollback() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.initiator().send("Rollback");
    d.expect("Rollback").send("Aborted");
    tx.expect("Aborted");
  }

  @Test
  void at31Phase2Rollback() throws Exception {
    Site.Transaction tx = site.begin();
    Party v = tx.volatileOne();
    Party d = tx.durable();
    tx.commit();
    v.expect("Prepare");
    // Gives a Prepare that was wrongly sent to the durable one time to arrive.
    site.awaitRepeats();
    assertThat(d.heard()).isEmpty();
    v.send("Prepared");
    d.expect("Prepare").send("Aborted");
    v.expect("Rollback").send("Aborted");
    tx.expect("Aborted");
    assertThat(d.heard()).containsExactly("Prepare");
  }

  @Test
  void at32Readonly() throws Exception {
    Site.Transaction tx = site.begin();
    Party reader = tx.durable();
    Party writer = tx.durable();
    tx.commit();
    reader.expect("Prepare").send("ReadOnly");
    writer.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    tx.expect("Committed");
    assertThat(reader.heard()).containsExactly("Prepare");
  }

  @Test
  void at33VolatileAndDurable() throws Exception {
    Site.Transaction tx = site.begin();
    Party v = tx.volatileOne();
    tx.commit();
    v.expect("Prepare");
    Party d = tx.durable();
    Party latecomer = tx.volatileOne();
    v.send("ReadOnly");
    latecomer.expect("Prepare").send("ReadOnly");
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void at41EarlyReadonly() throws Exception {
    Site.Transaction tx = site.begin();
    Party v = tx.volatileOne().send("ReadOnly");
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    tx.expect("Committed");
    assertThat(v.heard()).isEmpty();
  }

  @Test
  void at42EarlyAborted() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    Party v = tx.volatileOne().send("Aborted");
    d.expect("Rollback").send("Aborted");
    tx.commit();
    tx.expect("Aborted");
    assertThat(v.heard()).isEmpty();
  }

  @Test
  void at51ReplayCommit() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").down = true;
    d.send("Prepared");
    tx.expect("Committed");
    d.forget().down = false;
    d.send("Prepared").expect("Commit").send("Committed");
  }

  @Test
  void at52RetryPreparedCommit() throws Exception {
    Site.Transaction tx = site.begin();
    Party eager = tx.durable();
    Party unlucky = tx.durable();
    tx.commit();
    eager.expect("Prepare").send("Prepared").send("Prepared");
    // Its first Prepared is lost, so it says it again.
    unlucky.expect("Prepare");
    site.awaitRepeats();
    assertThat(eager.heard()).containsExactly("Prepare");
    unlucky.send("Prepared").expect("Commit").send("Committed");
    eager.expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void at53RetryPreparedAbort() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare");
    site.expire();
    d.expect("Rollback").forget().send("Prepared").expect("Rollback").send("Aborted");
    tx.expect("Aborted");
  }

  @Test
  void at54RetryCommit() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").expect("Commit").send("Committed");
    tx.expect("Committed");
  }

  @Test
  void at55PreparedAfterTimeout() throws Exception {
    Site.Transaction tx = site.begin();
    Party v = tx.volatileOne();
    Party d = tx.durable();
    tx.commit();
    v.expect("Prepare").send("Prepared");
    d.expect("Prepare");
    site.expire();
    d.expect("Rollback");
    v.expect("Rollback");
    tx.expect("Aborted");
    // Neither acknowledges, so both are given up once the vote timeout has passed.
    Eventually.holds(() -> assertThat(v.send("Prepared").heard()).contains("UnknownTransaction"));
    d.forget().send("Prepared").expect("Rollback");
    assertThat(d.heard()).containsExactly("Prepare", "Rollback");
  }

  @Test
  void at56LostCommitted() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit");
    // Its Committed is lost, and it forgets the transaction: the repeat is answered at its From.
    d.other = requireNonNull(d.forget().await("Commit").find(Names.wsa("From")));
    d.send("Committed");
    tx.expect("Committed");
    // Only a participant whose Committed has been taken is no longer told off for an Aborted.
    d.send("Aborted", StockStack.NONE + d.reference("a:FaultTo"))
        .forget()
        .send("Prepared")
        .expect("Commit");
    assertThat(d.heard()).containsExactly("Prepare", "Commit");
  }
}
