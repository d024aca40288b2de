package org.bftdc.internal.interop;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.Future;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.coordinator.audit.Exporter;
import org.bftdc.internal.coordinator.audit.Verifier;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.Test;

/** Stock peers under a replica of a group of one. */
class PlainModeTest extends Conformance {
  @Override
  boolean plain() {
    return true;
  }

  @Test
  void aStockServiceJoinsAMembersTransaction() throws Exception {
    Files.writeString(
        site.layout.configFile(Layout.MANAGER),
        "dial = " + site.away.url + "\n",
        StandardOpenOption.APPEND);
    try (TestbedNode node = site.open(Layout.MANAGER)) {
      Initiator initiator = Initiator.on(node);
      node.listen();
      Transaction tx = initiator.begin();
      tx.call(URI.create(site.away.url + "/app"), "urn:test/run", Parties.body("x"));
      Party d = site.away.party(Soap.V11).register(site.away.servedContext(), "Durable2PC");
      Future<?> commit = StockCoordinatorTest.commitAside(tx);
      d.expect("Prepare").send("Prepared").expect("Commit").send("Committed");
      commit.get();

      // The stock service has no key, so the coordinator has signed its vote for it.
      JsonNode receipt = new Exporter(site.layout.config("replica-0")).receipt(tx.id());
      assertThat(new Verifier(node.config().group()).check(receipt.toString()))
          .contains("stock peers voted prepared.");
    }
  }
}
