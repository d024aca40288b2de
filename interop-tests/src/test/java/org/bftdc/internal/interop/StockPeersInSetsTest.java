package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Newcomers;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Commands;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What replica sets and invitations mean for stock peers. */
class StockPeersInSetsTest {
  @TempDir Path dir;

  private static void assertRefused(String cause, ThrowableAssert.ThrowingCallable attempt) {
    assertThatThrownBy(attempt).hasMessageContaining(cause);
  }

  private static void awaitSets(Site site) throws Exception {
    Eventually.holds(
        () ->
            assertThat(
                    Stream.concat(
                        site.layout.replicaNames().stream(), site.layout.gateways().stream()))
                .allMatch(node -> site.nodes.host(node).membership().get().sets().size() == 2));
  }

  @Test
  void aGatewayChecksTheInvitationEachTimeAndHoldsUpTheSetOfItsBranch() throws Exception {
    try (Site site = new Site(dir, false, (all, node) -> "")) {
      Site.Transaction tx = site.begin();
      String held =
          site.away.activate(
              site.cluster.soap("gateway-1").toString(),
              Soap.V11,
              StockStack.current(tx.context()));
      site.restart("gateway-1");
      Party invited = site.away.party(Soap.V11).register(held, "Durable2PC");
      for (String context :
          List.of(
              held.replaceAll("<(\\w+:Invitation)[ >].*</\\1>", ""),
              held.replaceAll("(:Invitation[^>]*>)\\w{64}", "$1" + "1".repeat(64)))) {
        assertRefused(
            "Invitation", () -> site.away.party(Soap.V11).register(context, "Durable2PC"));
        assertRefused(
            "Invitation", () -> site.home.call(site.cluster.proxy("gateway-1") + "/app", context));
        assertRefused(
            "Invitation",
            () -> site.home.activate(site.activation(), Soap.V11, StockStack.current(context)));
      }
      assertThat(site.away.served).isEmpty();
      tx.commit();
      invited.expect("Prepare").send("Prepared").expect("Commit");

      for (String newcomer : Newcomers.join(site.layout, 1, List.of("replica-0"), Instant.now())) {
        site.start(newcomer);
      }
      Commands.bftdc(
          0,
          "group",
          "--out",
          site.layout.groupFile(),
          site.layout.groupFile(),
          "--give-up-on=bank-0",
          "--give-up-on=bank-1");
      awaitSets(site);
      site.clock.advance(Duration.ofMinutes(62));
      Eventually.holds(
          () ->
              assertThat(site.cluster.operator("replica-4").status().sets().get(0).waitsFor())
                  .contains("gateway-1")
                  .doesNotContain("gateway-0", "bank-0"));
      invited.send("Committed");
      Eventually.holds(
          () ->
              assertThat(site.cluster.operator("replica-4").status().sets().get(0).switchOff())
                  .containsExactly("replica-0"));
      site.nodes.stop("replica-0");
      site.awaitRepeats();
    }
  }

  @Test
  void aPlainCoordinatorEndsWhatItHasBegunAndServesNoOtherSet() throws Exception {
    try (Site site =
        new Site(
            dir,
            true,
            (all, node) -> node.equals(Layout.MANAGER) ? "dial = " + all.away.url + "\n" : "")) {
      Site.Transaction open = site.begin();
      Party early = open.durable();
      for (String newcomer : Newcomers.join(site.layout, 3, List.of(), Instant.now())) {
        Files.writeString(site.layout.configFile(newcomer), "group = ../group.conf\n");
        site.start(newcomer);
      }
      awaitSets(site);

      assertRefused("not in force", site::begin);
      Party late = open.durable();
      open.commit();
      early.expect("Prepare").send("Prepared");
      late.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      early.expect("Commit").send("Committed");
      open.expect("Committed");
      site.restart("replica-0");
      assertRefused("not in force", site::begin);

      try (TestbedNode manager = site.open(Layout.MANAGER)) {
        Initiator initiator = Initiator.on(manager);
        manager.listen();
        Transaction tx = initiator.begin();
        tx.call(URI.create(site.away.url + "/app"), "urn:test/run", Parties.body("x"));
        String redirected =
            site.away
                .servedContext()
                .replace(site.cluster.url(Layout.MANAGER), site.cluster.url("replica-0"));
        assertRefused(
            "its own replica set alone",
            () -> site.away.party(Soap.V11).register(redirected, "Durable2PC"));
        tx.commit();
      }
    }
  }
}
