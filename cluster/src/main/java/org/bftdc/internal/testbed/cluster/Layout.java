package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.internal.coordinator.ReplicaStore;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.TextFile;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/**
 * A demo's folder: the group file, and for each node a folder with its key, settings and store.
 *
 * @param servers the base URLs of the stock servers that get a gateway
 * @param sets how many replica sets it begins with, each of so many replicas of its own
 */
public record Layout(
    Path dir, int replicas, int participants, Resource resource, List<String> servers, int sets) {
  public static final String MANAGER = "manager";

  /** The replica that is given the faults. */
  public static final String LIAR = "replica-0";

  /** The participant whose key the liar holds too, under the fault uninvited. */
  static final String INTRUDER = "intruder";

  private static final String JOINED = "joined";
  private static final String SHAPE = "demo.conf";

  /** Gives each node its URL. */
  public interface Addresses {
    String urlOf(String node) throws IOException;
  }

  public Layout {
    dir = dir.toAbsolutePath().normalize();
  }

  public Layout(Path dir, int replicas, int participants, Resource resource) {
    this(dir, replicas, participants, resource, List.of());
  }

  public Layout(Path dir, int replicas, int participants, Resource resource, List<String> servers) {
    this(dir, replicas, participants, resource, servers, 1);
  }

  /** The layout that an earlier run left in the folder. */
  public static Optional<Layout> find(Path dir) throws InvalidConfigException {
    if (!Files.exists(dir.resolve(SHAPE))) {
      return Optional.empty();
    }
    Settings shape = Settings.read(dir.resolve(SHAPE));
    shape.checkFormat();
    shape.allowOnly(
        List.of("format", "replicas", "participants", "resource", "gateway-for", "sets"));
    Resource resource =
        Resource.named(shape.text("resource"))
            .orElseThrow(
                () -> shape.invalid("resource", "must be derby, postgres, mariadb, mysql or none"));
    return Optional.of(
        new Layout(
            dir,
            shape.number("replicas", 4, 100),
            shape.number("participants", 3, 1000),
            resource,
            shape.list("gateway-for"),
            shape.number("sets", 1, 10)));
  }

  /** Makes the keys, files and replica stores, with every node on a free loopback port. */
  public Layout create() throws IOException {
    Ports ports = new Ports();
    return create(node -> ports.nextUrl(), node -> "");
  }

  /** {@code settings} gives the further lines of each node's configuration. */
  public Layout create(Addresses addresses, UnaryOperator<String> settings) throws IOException {
    List<Card> cards = new ArrayList<>();
    for (String node : nodes()) {
      boolean gateway = isGateway(node);
      cards.add(
          makeNode(
              node,
              gateway ? Set.of(Role.INITIATOR, Role.PARTICIPANT) : Set.of(roleOf(node)),
              addresses.urlOf(node),
              (gateway ? gatewaySettings(node, addresses) : "") + settings.apply(node)));
    }
    List<Digest> keys = Group.replicasIn(cards.stream().map(Card::member).toList());
    GroupFile.of(
            cards,
            IntStream.range(0, sets)
                .mapToObj(i -> ReplicaSet.of(keys.subList(i * replicas, (i + 1) * replicas), 0))
                .toList(),
            GroupFile.LATEST_FORMAT)
        .write(groupFile());
    for (String replica : replicaNames()) {
      // A first run that was interrupted may have got this far.
      if (!ReplicaStore.place(config(replica)).exists()) {
        ReplicaStore.create(config(replica));
      }
    }
    Files.writeString(
        dir.resolve(SHAPE),
        "format = 1\nreplicas = "
            + replicas
            + "\nparticipants = "
            + participants
            + "\nresource = "
            + resource.label()
            + (sets == 1 ? "" : "\nsets = " + sets)
            + (servers.isEmpty() ? "" : "\ngateway-for = " + String.join(" ", servers))
            + "\n");
    return this;
  }

  /** Rewrites the group file in that format. */
  public Layout inFormat(int format) throws IOException {
    GroupFile file = GroupFile.read(groupFile());
    if (format == 1 && file.group().sets().size() > 1) {
      throw new InvalidConfigException(
          "--format 1: the group in " + dir + " has had several replica sets");
    }
    GroupFile.of(file.cards(), file.group().sets(), format).write(groupFile());
    return this;
  }

  /** Gives the group the further member that a fault needs, if it needs one. */
  void prepareFor(@Nullable Fault fault) throws IOException {
    GroupFile file = GroupFile.read(groupFile());
    if (fault == Fault.UNINVITED && file.named(INTRUDER).isEmpty()) {
      Card card = makeNode(INTRUDER, Set.of(Role.PARTICIPANT), freeUrl(), "");
      file.with(Stream.concat(file.cards().stream(), Stream.of(card)).toList()).write(groupFile());
    }
  }

  /** From now on the replica is among the layout's, in this run and in later ones. */
  void noteJoined(String replica) throws IOException {
    Files.writeString(
        folder(replica).resolve(JOINED),
        "This replica joined the demo's group after its founding.\n");
  }

  /** A loopback URL that no member has, running or not. */
  String freeUrl() throws IOException {
    Ports ports = new Ports();
    String taken = TextFile.read(groupFile());
    String url;
    do {
      url = ports.nextUrl();
    } while (taken.contains(url));
    return url;
  }

  private String gatewaySettings(String node, Addresses addresses) throws IOException {
    String server = servers.get(gateways().indexOf(node));
    URI uri = URI.create(server);
    // WildFly advertises localhost, whatever address it was called at.
    String dial =
        Stream.of("127.0.0.1", "localhost")
            .map(name -> uri.getScheme() + "://" + name + ":" + Urls.port(uri))
            .collect(Collectors.joining(", "));
    return "server = "
        + server
        + "\nproxy-listen = "
        + URI.create(addresses.urlOf(node + "-proxy")).getAuthority()
        + "\nunsigned-peers = 127.0.0.1, ::1\ndial = "
        + dial
        + "\n";
  }

  /** Makes one node's folder, keeping its key if it has one, and returns its card. */
  public Card makeNode(String node, Set<Role> roles, String url, String settings)
      throws IOException {
    Path key = Files.createDirectories(folder(node)).resolve("node.key");
    if (!Files.exists(key)) {
      KeyMaker.make(node).write(key);
    }
    Files.writeString(configFile(node), "format = 1\ngroup = ../group.conf\n" + settings);
    return Card.of(node, roles, url, Identity.read(key, "").certificate());
  }

  public Path groupFile() {
    return dir.resolve("group.conf");
  }

  public Path folder(String node) {
    return dir.resolve(node);
  }

  public Path configFile(String node) {
    return folder(node).resolve("node.conf");
  }

  public Path log(String node) {
    return folder(node).resolve("node.log");
  }

  /** Holds a bank's JDBC URL, which may have a password in it. */
  public Path jdbcUrlFile(String bank) {
    return folder(bank).resolve("jdbc-url");
  }

  public NodeConfig config(String node) throws InvalidConfigException {
    return NodeConfig.read(configFile(node), System.getenv());
  }

  public List<String> replicaNames() {
    return IntStream.iterate(
            0,
            i -> i < replicas * sets || Files.exists(folder("replica-" + i).resolve(JOINED)),
            i -> i + 1)
        .mapToObj(i -> "replica-" + i)
        .toList();
  }

  public List<String> banks() {
    return IntStream.range(0, participants).mapToObj(i -> "bank-" + i).toList();
  }

  public List<String> gateways() {
    return IntStream.range(0, servers.size()).mapToObj(i -> "gateway-" + i).toList();
  }

  public static boolean isGateway(String node) {
    return node.startsWith("gateway-");
  }

  public List<String> nodes() {
    return Stream.of(replicaNames(), banks(), List.of(MANAGER), gateways())
        .flatMap(List::stream)
        .toList();
  }

  public static Role roleOf(String node) {
    return node.startsWith("replica-")
        ? Role.REPLICA
        : node.startsWith("bank-") ? Role.PARTICIPANT : Role.INITIATOR;
  }

  /** The node that a fault is given to. */
  public static String culprit(Fault fault) {
    return fault.role() == Role.REPLICA ? LIAR : "bank-0";
  }
}
