package org.bftdc.internal.testkit;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;

/** Four replicas in this JVM, of which the first splits its decisions, and applications' keys. */
public final class TestGroup implements AutoCloseable {
  public final Layout layout;
  public final Ports ports = new Ports();
  private final OneJvm replicas;

  /** Each application has both roles, unless its name ends in "-only". */
  public TestGroup(Path dir, String... applications) throws IOException {
    layout = new Layout(dir, 4, 1, Resource.NONE).create(node -> ports.nextUrl(), node -> "");
    GroupFile file = GroupFile.read(layout.groupFile());
    List<Card> cards = new ArrayList<>(file.cards());
    for (String name : applications) {
      Set<Role> roles =
          name.endsWith("-only")
              ? Set.of(Card.role(name.replace("-only", "")))
              : Set.of(Role.INITIATOR, Role.PARTICIPANT);
      cards.add(layout.makeNode(name, roles, ports.nextUrl(), ""));
    }
    file.with(cards).write(layout.groupFile());
    replicas = new OneJvm(layout);
  }

  public TestGroup start() throws IOException {
    for (String replica : layout.replicaNames()) {
      replicas.start(
          replica, replica.equals(Layout.LIAR) ? Fault.SPLIT_DECISION : null, Clock.systemUTC());
    }
    return this;
  }

  public void stop() {
    replicas.close();
  }

  @Override
  public void close() {
    stop();
  }
}
