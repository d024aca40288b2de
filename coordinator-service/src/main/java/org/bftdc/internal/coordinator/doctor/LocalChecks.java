package org.bftdc.internal.coordinator.doctor;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;

/** The checks that need only this machine's files. */
public final class LocalChecks {
  private static final Duration RENEWAL_NOTICE = Duration.ofDays(30);
  private static final long TOO_LITTLE_ROOM = 256L << 20;
  private static final long LITTLE_ROOM = 2L << 30;

  private final NodeConfig config;
  private final Path configFile;
  private final Clock clock;

  public LocalChecks(NodeConfig config, Path configFile, Clock clock) {
    this.config = config;
    this.configFile = configFile;
    this.clock = clock;
  }

  public List<Finding> run() throws IOException {
    List<Finding> findings = new ArrayList<>();
    findings.add(privacy(config.keyFile()));
    // Read again, to leave out the secrets that came from the environment.
    Settings written = Settings.read(configFile);
    if (NodeConfig.SECRETS.stream().anyMatch(name -> written.optional(name).isPresent())) {
      findings.add(privacy(configFile));
    }
    findings.addAll(certificates());
    findings.add(disk());
    findings.addAll(StoreChecks.run(config, clock));
    findings.add(address());
    findings.addAll(CallerChecks.run(config));
    for (Card card : config.group().cards()) {
      String url = card.member().url();
      if (!card.member().removed() && !Urls.secure(url) && !Urls.loopback(url)) {
        findings.add(
            Finding.warning(
                "address",
                "messages to " + card.member().name() + " at " + url + " are not encrypted",
                "give it an https url and 'tls = pinned' in the group file, and restart it"));
      }
    }
    return findings;
  }

  private static Finding privacy(Path file) throws IOException {
    if (!file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      return Finding.warning(
          "permissions", "cannot tell who may read " + file, "let the node's user alone read it");
    }
    String mode = PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
    // Kubernetes mounts a Secret like this: read-only, owned by root, readable by the pod's group.
    if (mode.endsWith("r-----") && Files.getFileStore(file).isReadOnly()) {
      return Finding.ok("permissions", "only its owner and its group can read " + file);
    }
    return mode.endsWith("------")
        ? Finding.ok("permissions", "only its owner can read " + file)
        : Finding.problem(
            "permissions", file + " holds a secret, and its mode is " + mode, "chmod 600 " + file);
  }

  private List<Finding> certificates() {
    List<Finding> findings = new ArrayList<>();
    findings.add(expiry("this node's certificate", config.identity().certificate()));
    for (Card card : config.group().cards()) {
      Finding finding = expiry("the card of " + card.member().name(), card.certificate());
      if (finding.level() != Finding.Level.OK && !card.member().removed()) {
        findings.add(finding);
      }
    }
    return findings;
  }

  private Finding expiry(String whose, X509Certificate certificate) {
    Instant end = certificate.getNotAfter().toInstant();
    String fix = "its owner runs 'bftdc renew', and the new card goes through 'bftdc group'";
    if (end.isBefore(clock.instant())) {
      return Finding.problem("certificate", whose + " expired at " + end, fix);
    }
    return end.isBefore(clock.instant().plus(RENEWAL_NOTICE))
        ? Finding.warning("certificate", whose + " expires at " + end, fix)
        : Finding.ok("certificate", whose + " is valid until " + end);
  }

  private Finding disk() throws IOException {
    Path place = config.store();
    while (!Files.exists(place)) {
      place = Objects.requireNonNull(place.getParent());
    }
    if (!Files.isDirectory(place) || !Files.isWritable(place)) {
      return Finding.problem(
          "disk",
          "this user cannot make files in " + place,
          "run as the node's user, give that user the folder, or change the setting store");
    }
    FileStore disk = Files.getFileStore(place);
    long room = disk.getUsableSpace();
    String fact = (room >> 20) + " MB are free for " + config.store();
    if (room < LITTLE_ROOM) {
      return new Finding(
          room < TOO_LITTLE_ROOM ? Finding.Level.PROBLEM : Finding.Level.WARNING,
          "disk",
          fact,
          "make room, or lower the setting retention; a node stops when its disk is full");
    }
    return List.of("tmpfs", "ramfs").contains(disk.type())
        ? Finding.warning(
            "disk",
            config.store() + " is in memory, and a reboot would lose it",
            "stop the node, move the folder to a disk, and change the setting store")
        : Finding.ok("disk", fact);
  }

  private Finding address() throws IOException {
    String url = config.self().url();
    InetSocketAddress listen = config.listen();
    String bound = listen.getHostString() + ":" + listen.getPort();
    if (!ofThisMachine(listen.getAddress())) {
      return Finding.problem(
          "address",
          "listen is " + bound + ", which is no address of this machine",
          "set listen to one of its addresses, or to 0.0.0.0:" + listen.getPort());
    }
    Optional<Card> elsewhere =
        config.group().cards().stream()
            .filter(card -> !card.member().removed() && !Urls.loopback(card.member().url()))
            .findFirst();
    if (Urls.loopback(url) && elsewhere.isPresent()) {
      return Finding.warning(
          "address",
          "this node advertises " + url + ", which only members on this machine can reach",
          "if " + elsewhere.get().member().name() + " is elsewhere, change this node's url");
    }
    if (!Urls.loopback(url) && listen.getAddress().isLoopbackAddress()) {
      return Finding.warning(
          "address",
          "this node advertises " + url + ", but listens on " + bound + " alone",
          "unless a proxy or a container serves it, set listen = 0.0.0.0:" + listen.getPort());
    }
    return Finding.ok("address", "this node advertises " + url + " and listens on " + bound);
  }

  private static boolean ofThisMachine(InetAddress address) throws IOException {
    return address.isAnyLocalAddress()
        || address.isLoopbackAddress()
        || NetworkInterface.getByInetAddress(address) != null;
  }
}
