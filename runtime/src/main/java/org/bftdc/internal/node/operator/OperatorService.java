package org.bftdc.internal.node.operator;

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
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.send.Outbox;
import org.slf4j.Logger;
import org.slf4j.event.Level;

/** Watches a node's machines, and serves the operator routes once the first has started. */
public final class OperatorService {
  private static final Logger LOG = Log.of(OperatorService.class);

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

  /** These follow a lost or old store, a crash at a bad moment, or an operator's order. */
  private static final Set<Milestone> WORRYING =
      Set.of(
          Milestone.ORPHAN_FOUND,
          Milestone.ORPHAN_COMMITTED,
          Milestone.ORPHAN_ROLLED_BACK,
          Milestone.ORPHAN_VANISHED,
          Milestone.UNASKED_COMMIT,
          Milestone.HEURISTIC);

  private final NodeContext node;
  private final Lifecycle lifecycle;
  private final Outbox outbox;
  private final Overview overview;
  private final SetWatch setWatch;
  private final OperatorConfig config;
  private final EventHistory history = new EventHistory();
  private final List<StatusSource> sources = new CopyOnWriteArrayList<>();
  private final Map<Store, Runner> runners = new ConcurrentHashMap<>();
  private boolean serving;

  public OperatorService(
      NodeContext node,
      Lifecycle lifecycle,
      Membership membership,
      Outbox outbox,
      SetWatch setWatch,
      OperatorConfig config) {
    this.setWatch = setWatch;
    this.node = node;
    this.lifecycle = lifecycle;
    this.outbox = outbox;
    this.overview =
        new Overview(
            node, membership, outbox, lifecycle.health(), history, sources, runners, setWatch);
    this.config = config;
  }

  public SetWatch setWatch() {
    return setWatch;
  }

  /** Adds a machine's runner, through which its branches are settled and its sets are drained. */
  public void addRunner(Runner runner, Machine machine, Store store) {
    runners.putIfAbsent(store, runner);
    setWatch.watch(runner, machine, store);
  }

  /** Wraps the machine that holds a replica, so that the replica's status can be read. */
  public Machine replica(Replica replica, Machine machine, Store store) {
    ReplicaStatusSource source =
        new ReplicaStatusSource(
            replica, machine, node.recordSigner().self(), store, history, lifecycle.health());
    sources.add(source);
    return source;
  }

  /** Shows the branches in a store, and lets the operator settle them in these resources. */
  public void branches(Store store, Resources resources) {
    sources.removeIf(source -> source.role() == Role.PARTICIPANT && source.store().equals(store));
    sources.add(new BranchStatusSource(node.name(), store, resources));
  }

  /** Wraps the machine, to record its events and steps for the operator. */
  public Machine watch(Role role, Machine machine, Store store) {
    if (role == Role.INITIATOR) {
      sources.add(new InitiatorStatusSource(store));
    } else if (role == Role.PARTICIPANT) {
      sources.add(new BranchStatusSource(node.name(), store, null));
    }
    return history.watch(machine);
  }

  /** The open transactions that are worth waiting for before this node closes. */
  public Set<Digest> unfinished() {
    Group group = StockParty.addTo(node.recordSigner().group());
    Set<String> away = outbox.problems().keySet();
    return sources.stream()
        .flatMap(source -> source.rows(group).stream())
        .filter(row -> row.state.open() && row.state != Row.State.ORPHANED)
        .filter(row -> row.role != Role.REPLICA || row.state != Row.State.ACTIVE)
        .filter(row -> !away.containsAll(row.waitsFor))
        .map(row -> row.tx)
        .collect(Collectors.toCollection(HashSet::new));
  }

  /** What keeps prepared branches locked in this node's resources. */
  public List<String> alarms() {
    return overview.alarms();
  }

  public void log(Effect.Note note) {
    if (WORRYING.contains(note.milestone())) {
      LOG.warn("transaction {}: {}", note.tx(), note.milestone());
    } else if (UNUSUAL.contains(note.milestone())) {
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
    Path endpointFile = AdminEndpointFile.file(node.config());
    Files.deleteIfExists(endpointFile);
    if (!config.enabled()) {
      return;
    }
    LoopbackServer local = lifecycle.own(new LoopbackServer(node.name()));
    InetSocketAddress address = config.address();
    String secret = Digest.random(new SecureRandom()).toString();
    String console = url(address == null ? local.address() : address) + "/";
    Routes routes =
        new Routes(
            status -> new Metrics(node, outbox, history, status),
            overview,
            new Access(config.token(), secret),
            console);
    local.serve(routes);
    if (address != null) {
      WebServer.start(
              address,
              OperatorConfig.LISTEN,
              node.config().store().resolve("operator-tomcat"),
              Map.of("", new RoutesServlet(routes)),
              exposed(address) ? node.config().identity() : null)
          .joinTo(lifecycle);
    }
    new AdminEndpointFile(url(local.address()), secret).write(node.config());
    lifecycle.own(() -> Files.deleteIfExists(endpointFile));
    LOG.atLevel(address == null ? Level.DEBUG : Level.INFO)
        .log("{} has its console and metrics at {}", node.name(), console);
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
