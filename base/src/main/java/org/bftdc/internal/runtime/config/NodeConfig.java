package org.bftdc.internal.runtime.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.Port;

/**
 * A node's configuration file, with the key and the group file that it names.
 *
 * @param settings for the settings that only one kind of node reads
 * @param dial base URLs outside the group that the node may send to
 * @param peers members' applications, to which a framework may add its own
 */
public record NodeConfig(
    Settings settings,
    Identity identity,
    Path groupFile,
    GroupFile group,
    Member self,
    Path store,
    InetSocketAddress listen,
    ProtocolSettings tuning,
    int maxMessageBytes,
    List<String> dial,
    PeerUrls peers,
    StockConfig stock) {

  public static final List<String> SECRETS =
      List.of("key-password", "operator-token", OutboundProxy.PASSWORD);
  private static final int USUAL_MESSAGE_KB = 2048;

  private static final List<String> KNOWN =
      List.of(
          "format",
          "key",
          "key-password",
          "group",
          "store",
          "markers",
          "listen",
          "operator-listen",
          "operator-token",
          "outbound-proxy",
          "outbound-proxy-bypass",
          "outbound-proxy-user",
          OutboundProxy.PASSWORD,
          "drain-timeout",
          "unsigned-peers",
          "unsigned-peer-certificates",
          "dial",
          "peers",
          "stock-coordinators",
          "stock-activation",
          "real-reply-to",
          "server",
          "server-dialect",
          "max-expanded-mb",
          "proxy-listen",
          "proxy-callers",
          "proxy-caller-certificates",
          "resend",
          "view-timeout",
          "vote-timeout",
          "registration-timeout",
          "retention",
          "clock-skew",
          "max-expiry",
          "max-branches",
          "max-open",
          "max-connections",
          "max-message-kb");

  public static NodeConfig read(Path file, Map<String, String> environment)
      throws InvalidConfigException {
    Settings settings = Settings.read(file);
    settings.checkFormat();
    settings.allowOnly(KNOWN);
    if (!settings.sections().isEmpty()) {
      throw settings
          .sections()
          .get(0)
          .invalid("a node's configuration has no sections; is this a group file?");
    }
    settings.override(SECRETS, environment);
    ProtocolSettings tuning = tuning(settings);
    Path keyFile = settings.path("key", "node.key");
    Identity identity = Identity.read(keyFile, settings.optional("key-password").orElse(""));
    Path groupFile = settings.path("group", "group.conf");
    GroupFile group = GroupFile.read(groupFile);
    Member self = group.group().member(identity.id());
    if (self == null) {
      throw settings.invalid("key", "(" + keyFile + ") belongs to no member of " + groupFile);
    }
    StockConfig stock = StockConfig.read(settings);
    List<String> dial = new ArrayList<>(StockConfig.urls(settings, "dial"));
    dial.addAll(stock.coordinators());
    dial.addAll(StockConfig.urls(settings, "server"));
    return new NodeConfig(
        settings,
        identity,
        groupFile,
        group,
        self,
        settings.path("store", "store"),
        settings.socket("listen", "127.0.0.1:" + Urls.port(URI.create(self.url()))),
        tuning,
        maxMessageBytes(settings, tuning, group.group(), self),
        dial,
        PeerUrls.read(settings),
        stock);
  }

  /** How many branches a participant may have open in one data source. */
  public int maxConnections() throws InvalidConfigException {
    return settings.number("max-connections", 256, 10_000);
  }

  /** How long a closing node waits for its open work. */
  public Duration drainTimeout() throws InvalidConfigException {
    return Duration.ofMillis(settings.millis("drain-timeout", 5_000));
  }

  public Path keyFile() throws InvalidConfigException {
    return settings.path("key", "node.key");
  }

  /** Refuses a later group file whose sets need larger messages than this node was started with. */
  public void checkFits(Group later) throws InvalidConfigException {
    Limits limits = tuning.limits(later);
    if (kilobytesFor(limits) > maxMessageBytes >> 10) {
      throw new InvalidConfigException(
          groupFile
              + ": a set of "
              + limits.replicas()
              + " needs max-message-kb = "
              + kilobytesFor(limits)
              + " or more; restart this node with that");
    }
  }

  /** The node's own entry in the group file, as it was at the start. */
  public Card card() {
    return group.named(self.name()).orElseThrow();
  }

  /** Refuses settings under which others could make a message too large to end a transaction. */
  private static int maxMessageBytes(
      Settings settings, ProtocolSettings tuning, Group group, Member self)
      throws InvalidConfigException {
    // From ten replicas on, the default max-branches needs more than the default size.
    int usual = Math.max(USUAL_MESSAGE_KB, kilobytesFor(ProtocolSettings.DEFAULT.limits(group)));
    int given = settings.number("max-message-kb", usual, 1 << 20);
    int needed = kilobytesFor(tuning.limits(group));
    if (given < needed) {
      throw settings.invalid(
          settings.optional("max-message-kb").isPresent() ? "max-message-kb" : "max-branches",
          "does not fit: in a group of "
              + tuning.limits(group).replicas()
              + ", max-branches = "
              + tuning.maxBranches()
              + " needs max-message-kb = "
              + needed
              + " or more, and it is "
              + given
              + "; change one of them on every node");
    }
    if (Port.PARTICIPANT.at(self.url()).getBytes(UTF_8).length
        > (group.invites() ? Limits.INVITED_ENDPOINT_BYTES : Limits.ENDPOINT_BYTES)) {
      throw settings.invalid("group", "gives this node a url that is too long for a Registration");
    }
    return given << 10;
  }

  private static int kilobytesFor(Limits limits) {
    return Math.toIntExact((limits.envelopeBytes() + 1023) >> 10);
  }

  private static ProtocolSettings tuning(Settings settings) throws InvalidConfigException {
    ProtocolSettings usual = ProtocolSettings.DEFAULT;
    ProtocolSettings tuning =
        new ProtocolSettings(
            settings.millis("resend", usual.resend()),
            settings.millis("view-timeout", usual.viewTimeout()),
            settings.millis("vote-timeout", usual.voteTimeout()),
            settings.millis("registration-timeout", usual.registrationTimeout()),
            settings.millis("retention", usual.retention()),
            settings.millis("clock-skew", usual.clockSkew()),
            settings.millis("max-expiry", usual.maxExpiry()),
            settings.number("max-branches", usual.maxBranches(), 4096),
            settings.number("max-open", usual.maxOpen(), 1_000_000));
    if (tuning.viewTimeout() >= tuning.voteTimeout()) {
      throw settings.invalid(
          "view-timeout", "must be well below vote-timeout, or a faulty primary can force aborts");
    }
    return tuning;
  }
}
