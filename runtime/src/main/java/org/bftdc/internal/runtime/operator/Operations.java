package org.bftdc.internal.runtime.operator;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.serve.WebServer;
import org.bftdc.internal.runtime.stock.FrontParty;
import org.slf4j.Logger;
import org.slf4j.event.Level;

/** Watches a node's machines, and serves the operator routes from the first one's start. */
public final class Operations {
  private static final Logger LOG = Log.of(Operations.class);

  /** No healthy transaction takes these steps, so each is worth a line at the usual level. */
  private static final Set<Milestone> UNUSUAL =
      Collections.unmodifiableSet(
          EnumSet.of(
              Milestone.TIMEOUT_SIGNED,
              Milestone.PROPOSAL_REFUSED,
              Milestone.DECIDED_AFTER_VIEW_CHANGE,
              Milestone.ABORT_PRESUMED,
              Milestone.LEFT_BEHIND,
              Milestone.REGISTRATION_FAILED,
              Milestone.BRANCH_EXPIRED));

  private final Host host;
  private final OperatorConfig config;
  private final Diary diary = new Diary();
  private final List<Desk> desks = new CopyOnWriteArrayList<>();
  private boolean serving;

  public Operations(Host host, OperatorConfig config) {
    this.host = host;
    this.config = config;
  }

  /** The replica as a machine that keeps evidence, and can be asked what it waits for. */
  public Machine replica(Replica replica, Notary notary, Store store) {
    ReplicaDesk desk = new ReplicaDesk(replica, notary, store, diary, host.health());
    desks.add(desk);
    return desk;
  }

  /** Shows the branches in a store, and lets the operator settle them in these resources. */
  public void branches(Store store, Resources resources) {
    desks.removeIf(desk -> desk.role() == Role.PARTICIPANT && desk.store().equals(store));
    desks.add(new BranchDesk(host.name(), store, resources));
  }

  /** The machine, with what it hears and does kept for the operator. */
  public Machine watch(Role role, Machine machine, Store store) {
    if (role == Role.INITIATOR) {
      desks.add(new InitiatorDesk(store));
    } else if (role == Role.PARTICIPANT) {
      desks.add(new BranchDesk(host.name(), store, null));
    }
    return diary.watch(machine);
  }

  /** The open transactions that this node can soon see to their end, if it stays a little. */
  public Set<Digest> unfinished() {
    Group group = FrontParty.widen(host.notary().group());
    Set<String> away = host.outbox().problems().keySet();
    return desks.stream()
        .flatMap(desk -> desk.rows(group).stream())
        .filter(row -> row.state.open())
        .filter(row -> row.role != Role.REPLICA || row.state != Row.State.ACTIVE)
        .filter(row -> !away.containsAll(row.waitsFor))
        .map(row -> row.tx)
        .collect(Collectors.toCollection(HashSet::new));
  }

  public void log(Effect.Note note) {
    if (UNUSUAL.contains(note.milestone())) {
      LOG.info("transaction {}: {}", note.tx(), note.milestone());
    } else {
      LOG.debug("transaction {}: {}", note.tx(), note.milestone());
    }
  }

  /** Starts the listeners, unless they run already or are switched off. */
  public synchronized void serve() throws IOException {
    if (serving) {
      return;
    }
    serving = true;
    Path plate = Doorplate.file(host.config());
    Files.deleteIfExists(plate);
    if (!config.enabled()) {
      return;
    }
    LoopbackServer local = host.own(new LoopbackServer(host.name()));
    InetSocketAddress address = config.address();
    String secret = Digest.random(new SecureRandom()).toString();
    String console = url(address == null ? local.address() : address) + "/";
    Routes routes =
        new Routes(
            host,
            diary,
            new Overview(host, diary, desks),
            new Access(config.token(), secret),
            console);
    local.serve(routes);
    if (address != null) {
      host.own(
          WebServer.start(
              address,
              OperatorConfig.LISTEN,
              host.config().store().resolve("operator-tomcat"),
              Map.of("", new RoutesServlet(routes)),
              exposed(address) ? host.config().identity() : null));
    }
    new Doorplate(url(local.address()), secret).write(host.config());
    host.own(() -> Files.deleteIfExists(plate));
    LOG.atLevel(address == null ? Level.DEBUG : Level.INFO)
        .log("{} has its console and metrics at {}", host.name(), console);
  }

  /** Beyond loopback the token would cross a network, so the listener speaks TLS. */
  private static boolean exposed(InetSocketAddress address) {
    return !address.getAddress().isLoopbackAddress();
  }

  private static String url(InetSocketAddress address) {
    String ip = address.getAddress().getHostAddress();
    return (exposed(address) ? "https://" : "http://")
        + (ip.contains(":") ? "[" + ip + "]" : ip)
        + ":"
        + address.getPort();
  }
}
