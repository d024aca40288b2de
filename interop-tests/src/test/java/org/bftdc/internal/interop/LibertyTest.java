package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.FutureTask;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Open Liberty. Run by testbed-scripts/liberty-tests. */
@Tag("liberty")
class LibertyTest extends LedgerSuite {
  @Override
  String kit() {
    return "liberty";
  }

  @Test
  void aSecondCallSeesTheWorkOfTheFirst() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    write(transaction, key, "again");
    transaction.commit(LIFE);
    awaitRows("present", key);
  }

  @Test
  void aClientIsMadeFromTheProxysWsdl() throws Exception {
    String service = group.url(GATEWAY) + "/proxy/ledger/LedgerService";
    assertThat(Web.get(service + "?wsdl").body())
        .contains("location=\"" + service + '"')
        .doesNotContain(server.url, server.advertised());
    assertThat(server.run("key=" + key + "&like=" + service)).isEqualTo("committed");
    awaitRows("present", key);
  }

  @Test
  void aServerThatIsKilledAfterItsVoteCommitsOnceItIsBack() throws Exception {
    commitWhileTheServerIsDown();
    awaitRows("present", key);
  }

  /** The kit's server.xml has the trace setting without which Liberty would not answer. */
  @Test
  void aCoordinatorThatIsKilledBeforeItDecidesRollsBackOnceItIsBack() throws Exception {
    List<Party> parties = List.of(other.party(Soap.V11), other.party(Soap.V11));
    other.answer =
        new StockStack.Answer(
            200, StockStack.envelope(Soap.V11, "", "<l:writeResponse xmlns:l='urn:ledger'/>"));
    other.work =
        context -> {
          for (Party party : parties) {
            party.register(context, "Durable2PC");
          }
        };
    try {
      String query = "key=" + key + "&service=" + group.proxy("gateway-1") + "/app";
      new Thread(new FutureTask<>(() -> server.run(query))).start();
      Eventually.holds(() -> assertThat(parties).anyMatch(party -> !party.heard().isEmpty()));
    } finally {
      other.work = null;
    }
    Party voter = parties.get(parties.get(0).heard().isEmpty() ? 1 : 0);
    voter.expect("Prepare").send("Prepared");
    server.kill();
    server.start();
    voter.expect("Rollback").send("Aborted");
  }
}
