package org.bftdc.internal.jaxws;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;

/** Replicas in this JVM, a shop with both roles, and two banks with servers of their own. */
final class Companies implements AutoCloseable {
  static final String SHOP = "shop";

  final Layout layout;
  final OneJvm nodes;
  final Initiator initiator;
  final Participant shop;
  final Entries shopEntries;
  final Node shopNode;
  private final Map<String, Integer> ports = new HashMap<>();

  /** {@code fault} is the first replica's, or null. */
  Companies(Path dir, int replicas, Fault fault, UnaryOperator<Participant.Builder> more)
      throws Exception {
    Ports free = new Ports();
    ports.put("bank-0", free.next());
    ports.put("bank-1", free.next());
    ports.put("relay", free.next());
    String settings =
        "vote-timeout = 120s\npeers = bank-0=%s, bank-1=%s, bank-0=%s\n"
            .formatted(url("bank-0"), url("bank-1"), url("relay"));
    layout =
        new Layout(dir, replicas, 2, Resource.NONE)
            .create(node -> free.nextUrl(), node -> settings);
    Card card =
        layout.makeNode(SHOP, Set.of(Role.INITIATOR, Role.PARTICIPANT), free.nextUrl(), settings);
    List<Card> cards = new ArrayList<>(GroupFile.read(layout.groupFile()).cards());
    cards.add(card);
    GroupFile.of(cards).write(layout.groupFile());
    nodes = new OneJvm(layout);
    for (String replica : layout.replicaNames()) {
      nodes.start(replica, replica.equals(Layout.LIAR) ? fault : null, Clock.systemUTC());
    }
    shopEntries = Entries.open(layout.folder(SHOP));
    shopNode = nodes.open(SHOP, Clock.systemUTC());
    shop = more.apply(Participant.on(shopNode).dataSource("ledger", shopEntries.source())).start();
    initiator = Initiator.on(shopNode);
    shopNode.listen();
  }

  int port(String application) {
    return ports.get(application);
  }

  String url(String application) {
    return "http://127.0.0.1:" + port(application);
  }

  Transaction begin() throws IOException {
    return initiator.begin(Duration.ofMinutes(3));
  }

  @Override
  public void close() {
    nodes.close();
  }
}
