package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.interop.Conformance.assertFault;

import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Future;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Peers of the 2004/10 dialect, alone and beside those of 2006/06. */
@Timeout(120)
class OldDialectTest {
  @Nested
  class InPlainMode extends Cases {
    InPlainMode() {
      super(true);
    }
  }

  @Nested
  @Tag("slow")
  class AtAGateway extends Cases {
    AtAGateway() {
      super(false);
    }

    private String proxy() {
      return site.cluster.url("gateway-1") + "/proxy";
    }

    @ParameterizedTest
    @CsvSource({
      "/app, 2004/10, 2004/10",
      "/older, 2006/06, 2006/06",
      "/old/app, 2006/06, 2004/10",
      "/old/but/new, 2004/10, 2006/06"
    })
    void theServerGetsTheDialectOfItsSettingOrElseTheCallers(
        String path, String callers, String servers) throws Exception {
      String context =
          callers.equals("2004/10")
              ? new OldParty(site.home).activate(site.activation(), "")
              : site.home.activate(site.activation(), Soap.V11, "");
      site.home.call(proxy() + path, context);
      assertThat(site.away.servedContext())
          .contains("mustUnderstand")
          .containsPattern("CoordinationType>[^<]*" + servers);
    }

    @Test
    void aMembersCallReachesAServerOfTheOlderDialect() throws Exception {
      try (TestbedNode node = site.open(Layout.MANAGER)) {
        Initiator initiator = Initiator.on(node);
        node.listen();
        Transaction tx = initiator.begin();
        tx.call(URI.create(proxy() + "/old"), "urn:test/run", Parties.body("x"));
        OldParty d = new OldParty(site.away).register(site.away.servedContext(), "Durable2PC");
        Future<?> commit = StockCoordinatorTest.commitAside(tx);
        d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
        commit.get();
      }
    }

    @Test
    void aCallWithAContextOfEachDialectIsRefused() throws Exception {
      String both =
          new OldParty(site.home).activate(site.activation(), "")
              + site.home.activate(site.activation(), Soap.V11, "");
      assertFault("Client", "twice", () -> site.home.call(proxy() + "/app", both));
      assertThat(site.away.served).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"1.0", "old=2004/10", "2004/10, 2006/06", "/a=2004/10, /a/=2006/06"})
    void aBadSettingIsNamed(String value) throws Exception {
      Files.writeString(
          site.layout.configFile("bank-1"), "group = ../group.conf\nserver-dialect = " + value);
      assertThatThrownBy(() -> site.layout.config("bank-1"))
          .isInstanceOf(InvalidConfigException.class)
          .hasMessageContaining("'server-dialect' must be 2006/06 or 2004/10");
    }
  }

  abstract static class Cases extends SiteFixture {

    private final boolean plain;
    private OldParty initiator;

    /** As the services have it. */
    private String context;

    Cases(boolean plain) {
      this.plain = plain;
    }

    @BeforeAll
    void start(@TempDir Path dir) throws Exception {
      site =
          new Site(
              dir,
              plain,
              (s, node) ->
                  node.equals(s.awayCoordinator())
                      ? "server-dialect = /old=2004/10, /old/but/new/=2006/06\nstock-coordinators = "
                          + s.home.url
                          + "\n"
                      : "");
    }

    private void begin(Soap version) throws Exception {
      initiator = new OldParty(site.home, version);
      context =
          initiator.activate(
              site.activation(), "<c:Expires>" + Site.Transaction.LIFE + "</c:Expires>");
      initiator.register(context, "Completion");
      if (!plain) {
        site.home.call(site.cluster.proxy(site.awayCoordinator()) + "/app", context);
        context = site.away.servedContext();
      }
    }

    private OldParty durable() throws Exception {
      return new OldParty(site.away).register(context, "Durable2PC");
    }

    private String awayActivation() {
      return site.cluster.soap(site.awayCoordinator()).toString();
    }

    @ParameterizedTest
    @EnumSource(Soap.class)
    void oneTransactionMixesTheDialects(Soap version) throws Exception {
      begin(version);
      OldParty cache = new OldParty(site.away, version).register(context, "Volatile2PC");
      OldParty old = new OldParty(site.away, version).register(context, "Durable2PC");
      String current =
          context
              .replace(OldParty.WSA, Names.WSA)
              .replace(OldParty.WSCOOR, Names.WSCOOR)
              .replace(OldParty.WSAT, Names.WSAT);
      Party recent = site.away.party(version).register(current, "Durable2PC");
      initiator.send("Commit");
      cache.expect("Prepare").send("ReadOnly");
      old.expect("Prepare").send("Prepared");
      recent.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      old.expect("Commit").send("Committed");
      initiator.expect("Committed");
    }

    @Test
    void completionAlsoTakesKandulasActions() throws Exception {
      begin(Soap.V11);
      OldParty d = durable();
      initiator.send("Rollback", OldParty.WSAT + "/Rollback").expect("Aborted");
      d.expect("Rollback").send("Aborted");
    }

    @Test
    void aReplayBeforeTheVoteAborts() throws Exception {
      begin(Soap.V11);
      OldParty d = durable();
      initiator.send("Commit");
      d.expect("Prepare").send("Replay").expect("Rollback").send("Aborted");
      initiator.expect("Aborted");
    }

    @Test
    void aReplayAfterTheVoteGetsTheOutcomeAlsoAfterARestart() throws Exception {
      begin(Soap.V11);
      OldParty d = durable();
      OldParty last = durable();
      initiator.send("Commit");
      d.expect("Prepare").send("Prepared").send("Replay");
      last.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      d.expect("Commit");
      initiator.expect("Committed");

      site.restart(site.awayCoordinator());
      d.forget().expect("Commit").send("Committed");
      // It is forgotten, so this answer goes to its ReplyTo.
      last.forget().send("Replay").expect("Commit");
      site.expire();
    }

    @Test
    void metroIsAnsweredAtItsReplyToAndGivenNone() throws Exception {
      begin(Soap.V11);
      site.away.product = StockStack.METRO;
      OldParty d = new OldParty(site.away);
      site.away.product = "";
      assertThat(d.sendRegister(context, OldParty.WSAT + "/Durable2PC", d.reference("a:ReplyTo")))
          .isNull();
      d.registered(d.await("RegisterResponse"));
      initiator.send("Commit");
      d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    }

    @Test
    void faultsHaveTheCodesOfTheDialect() throws Exception {
      begin(Soap.V11);
      OldParty d = durable();
      OldParty late = new OldParty(site.away);
      assertFault(
          "InvalidProtocol",
          "2004/10",
          () -> late.sendRegister(context, Names.WSAT + "/Durable2PC", ""));
      assertFault(
          "ActionNotSupported", "Prepared", () -> d.send("Prepared", Names.WSAT + "/Prepared"));
      initiator.send("Commit");
      d.expect("Prepare");
      assertFault("InvalidState", "no more branches", this::durable);
      late.sendRegister(context, OldParty.WSAT + "/Durable2PC", late.reference("a:ReplyTo"));
      assertThat(late.await("InvalidState").text(OldParty.wsa("RelatesTo"))).startsWith("uuid:");
      initiator.send("Rollback").expect("InvalidState");
      d.send("Aborted");
      initiator.expect("Aborted");
    }

    @Test
    void aMessageThatIsInNeitherDialectIsRefused() throws Exception {
      String body =
          StockStack.activation("").replaceFirst(">", " xmlns:c='" + OldParty.WSCOOR + "'>");
      String mixed = StockStack.envelope(Soap.V11, "<a:Action>x</a:Action>", body);
      assertThat(site.home.post(site.activation(), Soap.V11, mixed).body())
          .contains("goes with the WS-Addressing of " + OldParty.WSA);

      Party recent = site.begin().durable();
      String replay = StockStack.envelope(Soap.V11, Party.echo(recent.other), "<t:Replay/>");
      assertThat(site.away.post(Party.address(recent.other), Soap.V11, replay).body())
          .contains("ActionNotSupported");
      recent.send("Aborted");
    }

    @Test
    void aNodeInterposesUnderACoordinatorOfTheOlderDialectAndRecovers() throws Exception {
      OldParty parent = new OldParty(site.home);
      OldParty child = new OldParty(site.away);
      child.register(
          child.activate(awayActivation(), StockStack.current(parent.context())), "Durable2PC");
      parent.send("Prepare");
      child.expect("Prepare").send("Prepared");
      parent.expect("Prepared");

      site.restart(site.awayCoordinator());
      parent.forget().expect("Prepared").send("Commit");
      child.expect("Commit").send("Committed");
      parent.expect("Committed").send("Commit").expect("Committed");
      site.expire();
    }
  }
}
