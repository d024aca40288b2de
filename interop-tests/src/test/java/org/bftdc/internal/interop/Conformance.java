package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.w3c.dom.Element;

/** What a stock peer may rely on beyond the scenarios, in plain mode and at a gateway alike. */
abstract class Conformance extends Scenarios {
  static void assertFault(String code, String cause, ThrowableAssert.ThrowingCallable request) {
    assertThatThrownBy(request)
        .isInstanceOfSatisfying(
            SoapFault.class, fault -> assertThat(fault.code().getLocalPart()).isEqualTo(code))
        .hasMessageContaining(cause);
  }

  @Test
  void aRealReplyToGetsA202AndThenAResponseOfItsOwn() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = site.away.party(Soap.V11);
    String headers = "<a:MessageID>urn:example:42</a:MessageID>" + d.reference("a:ReplyTo");
    assertThat(d.sendRegister(tx.context(), "Durable2PC", headers)).isNull();
    Envelope response = d.await("RegisterResponse");
    assertThat(response.text(Envelope.RELATES_TO)).isEqualTo("urn:example:42");
    d.other = Xml.required(response.payload(), Names.wscoor("CoordinatorProtocolService"));

    assertThat(d.sendRegister(tx.context(), "Nonsense", headers)).isNull();
    assertThat(d.await("InvalidProtocol").text(Envelope.RELATES_TO)).isEqualTo("urn:example:42");
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
    // Liberty gives a ReplyTo and no From.
    d.forget().send("Prepared", d.reference("a:ReplyTo")).expect("Commit");
  }

  @ParameterizedTest
  @EnumSource(Soap.class)
  void badRequestsGetTheStandardFaults(Soap version) throws Exception {
    String service = site.activation();
    String action = Names.WSCOOR + "/CreateCoordinationContext";
    assertFault(
        "InvalidParameters",
        "CoordinationType",
        () ->
            site.home.send(
                service,
                version,
                action,
                "",
                StockStack.activation("").replace("/wsat/", "/wsba/")));
    assertFault(
        "InvalidParameters",
        "Expires",
        () -> site.home.activate(service, version, "<c:Expires>-1</c:Expires>"));
    assertFault(
        "ActionNotSupported",
        "urn:other",
        () -> site.home.send(service, version, "urn:other", "", StockStack.activation("")));
    assertFault(
        "MustUnderstand",
        "Odd",
        () ->
            site.home.send(
                service,
                version,
                action,
                "<m:Odd e:mustUnderstand='1'/>",
                StockStack.activation("")));

    Site.Transaction tx = site.begin(version);
    Party other = site.away.party(version);
    assertFault("InvalidProtocol", "Other2PC", () -> other.register(tx.context(), "Other2PC"));
    assertFault(
        "CannotRegisterParticipant",
        "one initiator",
        () -> other.register(tx.context(), "Completion"));
    String forged = tx.context().replaceFirst("(<b:(Ticket|Activation)[^>]*>)[^<]*", "$1AAAA");
    assertFault("CannotRegisterParticipant", "", () -> other.register(forged, "Durable2PC"));
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare");
    assertFault("CannotRegisterParticipant", "no more branches", tx::durable);
    tx.initiator().send("Rollback").expect("InvalidState");
    d.send("Committed");
    Eventually.holds(() -> assertThat(d.heard()).contains("InvalidState", "Rollback"));
    d.send("Aborted");
    tx.expect("Aborted");
  }

  @ParameterizedTest
  @CsvSource({
    "'', 30000",
    "<c:Expires>0</c:Expires>, 30000",
    "<c:Expires>4294967295</c:Expires>, 3600000"
  })
  void aContextAlwaysHasExpires(String asked, long most) throws Exception {
    String context = site.home.activate(site.activation(), Soap.V11, asked);
    long expires =
        StockXml.expires(Xml.parse(context.getBytes(UTF_8), null).getDocumentElement(), -1);
    assertThat(expires).isGreaterThan(most / 10).isLessThanOrEqualTo(most);
  }

  @Test
  void anAddressThatTheConfigurationDoesNotAllowIsNeverDialled() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    try (StockStack elsewhere = new StockStack()) {
      Party stranger = elsewhere.party(Soap.V11);
      assertFault("InvalidParameters", "dial", () -> stranger.register(tx.context(), "Durable2PC"));
      for (String header : List.of("a:ReplyTo", "a:FaultTo")) {
        assertFault(
            "InvalidParameters",
            "dial",
            () -> d.sendRegister(tx.context(), "Durable2PC", stranger.reference(header)));
      }
      tx.initiator().send("Rollback");
      d.expect("Rollback").send("Aborted");
      assertFault(
          "UnknownTransaction", "dial", () -> d.send("Prepared", stranger.reference("a:From")));
      assertFault("UnknownTransaction", "no From", () -> d.send("Prepared", StockStack.NONE));
      assertThat(stranger.heard()).isEmpty();
    }
    // Not even where the setting covers them. This client is only asked, and sends nothing.
    TestbedNode host = site.nodes.host(site.awayCoordinator());
    SignedClient signedClient =
        new SignedClient(
            host.membership(), List.of("http://www.w3.org"), host.security(), host.http());
    assertThat(signedClient.mayDial("http://www.w3.org/other")).isTrue();
    assertThat(List.of(Names.ANONYMOUS, Names.NONE)).noneMatch(signedClient::mayDial);
  }

  @Test
  void aFaultBeforeTheVoteAbortsTheTransaction() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").sendFault("c:InvalidState");
    d.expect("Rollback").send("Aborted");
    tx.expect("Aborted");
  }

  @Test
  void prepareIsRepeatedOnlyWhileItHasSurelyNotBeenTaken() throws Exception {
    Site.Transaction tx = site.begin();
    Party slow = tx.durable();
    Party unheard = tx.durable();
    Party away = tx.durable();
    unheard.losesResponses = true;
    away.down = true;
    tx.commit();
    Eventually.holds(() -> assertThat(away.turnedAway).hasPositiveValue());
    away.down = false;
    List<Party> all = List.of(slow, unheard, away);
    for (Party d : all) {
      d.expect("Prepare");
    }
    site.awaitRepeats();
    assertThat(all).allSatisfy(d -> assertThat(d.timesHeard("Prepare")).isOne());
    for (Party d : all) {
      d.send("Prepared");
    }
    for (Party d : all) {
      d.expect("Commit").send("Committed");
    }
    tx.expect("Committed");
  }

  @Test
  void aLatePreparedThatNamesNoSenderGetsRollback() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Aborted");
    tx.expect("Aborted");
    d.send("Prepared", StockStack.NONE).expect("Rollback");
  }

  @Test
  void metroIsNeverPostedAFault() throws Exception {
    Site.Transaction tx = site.begin();
    site.away.product = StockStack.METRO;
    Party d = site.away.party(Soap.V11);
    site.away.product = "";
    assertFault(
        "InvalidProtocol",
        "Nonsense",
        () -> d.sendRegister(tx.context(), "Nonsense", d.reference("a:ReplyTo")));
    d.register(tx.context(), "Durable2PC");
    assertFault("InvalidState", "Committed does not fit", () -> d.send("Committed"));
    d.expect("Rollback").send("Aborted");
    tx.commit();
    tx.expect("Aborted");
    assertThat(d.heard()).containsExactly("Rollback");
  }

  @Test
  void aTicketCannotBeMadeFromAnother() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    Party forger = tx.volatileOne();
    Element ticket = (Element) forger.other.getElementsByTagNameNS(Names.BFTDC, "Ticket").item(0);
    String own = Xml.text(ticket);
    String victim =
        Xml.text((Element) d.other.getElementsByTagNameNS(Names.BFTDC, "Ticket").item(0));
    ticket.setTextContent(
        victim.substring(0, victim.lastIndexOf('.')) + own.substring(own.lastIndexOf('.')));
    forger.send("Aborted").send("Prepared").expect("UnknownTransaction");
    ticket.setTextContent(own);
    forger.send("ReadOnly");
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
  }

  @Test
  void anOutcomeIsRepeatedUntilTheInitiatorTakesItAndCanBeAskedForAgain() throws Exception {
    Party initiator = site.begin().initiator();
    initiator.down = true;
    initiator.send("Commit");
    Eventually.holds(() -> assertThat(initiator.turnedAway).hasPositiveValue());
    site.restart(site.homeCoordinator());
    initiator.down = false;
    initiator.expect("Committed").send("Commit").expect("Committed");
    pastTheRestart();
  }

  @Test
  void aLostCommittedIsAskedForAgainAfterEveryNodeRestartsAndTheLogsDrain() throws Exception {
    Site.Transaction tx = site.begin();
    Party d = tx.durable();
    tx.commit();
    d.expect("Prepare").send("Prepared").expect("Commit");
    List<String> all =
        Stream.concat(site.layout.replicaNames().stream(), Stream.of(site.awayCoordinator()))
            .distinct()
            .toList();
    all.forEach(site.nodes::stop);
    assertThat(site.stored(site.awayCoordinator(), "stock-participants", "peer/" + txOf(d)))
        .isOne();
    d.forget();
    Set<String> settled = ConcurrentHashMap.newKeySet();
    for (String node : all) {
      site.start(node)
          .machines()
          .observe(
              note -> {
                if (note.milestone() == Milestone.SETTLED && note.tx().toString().equals(txOf(d))) {
                  settled.add(node);
                }
              });
    }
    d.expect("Commit").send("Committed");
    Eventually.holds(() -> assertThat(settled).hasSizeGreaterThanOrEqualTo(plain() ? 1 : 3));
    site.nodes.stop(site.awayCoordinator());
    assertThat(site.stored(site.awayCoordinator(), "stock-participants", "peer/" + txOf(d)))
        .isZero();
    assertThat(site.stored(site.awayCoordinator(), "stock-participants", "branch/" + txOf(d)))
        .isZero();
    site.start(site.awayCoordinator());
    pastTheRestart();
  }

  @Test
  void afterARestartWhatHadNotVotedIsRolledBackAndAnyMessageMayComeFirst() throws Exception {
    Site.Transaction tx = site.begin();
    Party voted = tx.durable();
    Party silent = tx.durable();
    tx.commit();
    voted.expect("Prepare").send("Prepared");
    silent.expect("Prepare");
    site.restart(site.awayCoordinator());
    silent.send("Prepared").expect("Rollback").send("Aborted");
    voted.expect("Rollback").send("Aborted");
    assertFault("CannotRegisterParticipant", "", tx::durable);
    tx.initiator().send("Commit").expect("Aborted");
    pastTheRestart();
  }

  @Test
  void anInterposedCoordinatorPassesEachChildThroughAndRecovers() throws Exception {
    String context =
        site.away.activate(
            site.cluster.soap(site.awayCoordinator()).toString(),
            Soap.V11,
            StockStack.current(site.home.context("")));
    Party child = site.away.party(Soap.V11).register(context, "Durable2PC");
    Party parent = Party.take(site.home.registered);
    Party cache = site.away.party(Soap.V11).register(context, "Volatile2PC");
    Party cacheParent = Party.take(site.home.registered);
    assertThat(parent.protocol).endsWith("/Durable2PC");
    assertThat(cacheParent.protocol).endsWith("/Volatile2PC");
    assertFault(
        "CannotRegisterParticipant",
        "Completion",
        () -> site.away.party(Soap.V11).register(context, "Completion"));

    cacheParent.send("Prepare");
    parent.send("Prepare");
    child.expect("Prepare");
    cache.expect("Prepare").send("ReadOnly");
    cacheParent.expect("ReadOnly");
    child.send("Prepared");
    parent.expect("Prepared");
    assertThat(site.cluster.operator(site.awayCoordinator()).list(0))
        .anyMatch(
            row ->
                row.state().equals("in-doubt")
                    && row.waitsFor().equals(List.of("its coordinator")));

    site.restart(site.awayCoordinator());
    child.send("Prepared");
    parent.forget().expect("Prepared");
    assertThat(child.heard()).containsExactly("Prepare");
    parent.send("Commit");
    child.expect("Commit");

    site.restart(site.awayCoordinator());
    assertThat(parent.heard()).containsExactly("Prepared");
    child.forget().expect("Commit").send("Committed");
    parent.expect("Committed").send("Commit").expect("Committed");
    pastTheRestart();
  }

  @Test
  void interpositionIsOnlyUnderTheCoordinatorsThatTheConfigurationNames() {
    String service = site.cluster.soap(site.awayCoordinator()).toString();
    assertFault(
        "InvalidParameters",
        "stock-coordinators",
        () -> site.away.activate(service, Soap.V11, StockStack.current(site.away.context(""))));
  }

  @Test
  void aCurrentContextOfOurOwnJoinsThatTransaction() throws Exception {
    Site.Transaction tx = site.begin();
    String context =
        site.home.activate(site.activation(), Soap.V11, StockStack.current(tx.context()));
    Party d = site.home.party(Soap.V11).register(context, "Durable2PC");
    tx.commit();
    d.expect("Prepare").send("Aborted");
    tx.expect("Aborted");
  }

  /** Plain mode aborts what began within a second of the last transaction before its restart. */
  private void pastTheRestart() {
    site.expire();
  }

  static String txOf(Party party) {
    return party
        .other
        .getElementsByTagNameNS(Names.BFTDC, "Ticket")
        .item(0)
        .getTextContent()
        .split("\\.", -1)[2];
  }
}
