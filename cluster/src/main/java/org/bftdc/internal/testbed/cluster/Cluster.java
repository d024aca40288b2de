package org.bftdc.internal.testbed.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Bank;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.bank.Manager;
import org.bftdc.internal.node.operator.OperatorClient;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.wsdl.Port;

/** A running demo group as seen from outside, over HTTP, wherever its nodes run. */
public final class Cluster {
  private static final int TIMEOUT_MILLIS = 10_000;

  private static final Duration START_TIMEOUT = Duration.ofMinutes(3);

  private final Layout layout;
  private volatile GroupFile group;

  public Cluster(Layout layout) throws InvalidConfigException {
    // The JDK keeps five connections to a server, and more clients would each keep reconnecting.
    System.setProperty("http.maxConnections", "200");
    this.layout = layout;
    this.group = GroupFile.read(layout.groupFile());
  }

  public Layout layout() {
    return layout;
  }

  public String url(String node) {
    if (group.named(node).isEmpty()) {
      try {
        group = GroupFile.read(layout.groupFile());
      } catch (InvalidConfigException e) {
        throw new UncheckedIOException(e);
      }
    }
    return group.named(node).orElseThrow().member().url();
  }

  /** The demo's web page. */
  public String page() {
    return url(Layout.MANAGER) + DemoPage.PATH + "/";
  }

  /** One of the node's SOAP endpoints. */
  public URI soap(String node) {
    if (Layout.isGateway(node)) {
      return URI.create(Port.ACTIVATION.at(url(node)));
    }
    return URI.create(
        url(node)
            + Port.SERVICES
            + switch (Layout.roleOf(node)) {
              case REPLICA -> Port.ACTIVATION.service();
              case PARTICIPANT -> Bank.SERVICE;
              case INITIATOR -> Manager.SERVICE;
            });
  }

  /** The address that stands for the base URL of a gateway's server. */
  public String proxy(String gateway) throws InvalidConfigException {
    return "http://" + Settings.read(layout.configFile(gateway)).text("proxy-listen");
  }

  public Load load(int overdraftEvery, int accounts) {
    return new Load(soap(Layout.MANAGER), layout.banks(), overdraftEvery, accounts);
  }

  public Audit audit(Map<String, Outcome> told, Duration timeout) throws InterruptedException {
    Map<String, URI> banks = new LinkedHashMap<>();
    layout.banks().forEach(bank -> banks.put(bank, soap(bank)));
    return Audit.settle(banks, told, timeout);
  }

  public boolean healthy(String node) {
    try {
      request("GET", node, "/health");
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /** Waits for a node that is starting. False if it stops being alive, or takes minutes. */
  public boolean awaitHealthy(String node, BooleanSupplier alive) throws InterruptedException {
    long deadline = System.nanoTime() + START_TIMEOUT.toNanos();
    while (!healthy(node)) {
      if (!alive.getAsBoolean() || System.nanoTime() - deadline > 0) {
        return false;
      }
      Thread.sleep(100);
    }
    return true;
  }

  /** Whether a node on this machine has come to the step of {@link #haltAt}. */
  public boolean halting(String node) {
    return Files.exists(layout.folder(node).resolve(Probe.LAST_WORDS));
  }

  /** The node's figures; for one that has halted itself, those of its last moment. */
  public Stats stats(String node) throws IOException {
    Path last = layout.folder(node).resolve(Probe.LAST_WORDS);
    return Json.MAPPER.readValue(
        Files.exists(last) ? Files.readAllBytes(last) : request("GET", node, Probe.PATH),
        Stats.class);
  }

  /**
   * Has a node halt when it next comes to a step: {@code on-} a kind of message or event, {@code
   * before-} sending a kind of message, or {@code after-} a milestone. An empty step disarms it.
   */
  public void haltAt(String node, String step) throws IOException {
    request("PUT", node, Probe.PATH + "?halt=" + step);
  }

  /**
   * Has a bank miss the outcomes of its next few transactions until then, so that they stay
   * prepared.
   */
  public void holdPrepared(String bank, Instant until) throws IOException {
    request("PUT", bank, Probe.PATH + "?hold=" + until.toEpochMilli());
  }

  /** The operator routes of a node on this machine. */
  public OperatorClient operator(String node) throws InvalidConfigException {
    return new OperatorClient(layout.config(node));
  }

  /** Gives the running {@link Layout#LIAR} the fault with this label, or "none". */
  public void setLiar(String fault) throws IOException {
    request("PUT", Layout.LIAR, LiarSwitch.PATH + "?fault=" + URLEncoder.encode(fault, UTF_8));
  }

  LiarSwitch.Position liar() throws IOException {
    return Json.MAPPER.readValue(
        request("GET", Layout.LIAR, LiarSwitch.PATH), LiarSwitch.Position.class);
  }

  private byte[] request(String method, String node, String path) throws IOException {
    HttpURLConnection http =
        (HttpURLConnection) URI.create(url(node) + path).toURL().openConnection(Proxy.NO_PROXY);
    http.setRequestMethod(method);
    http.setConnectTimeout(TIMEOUT_MILLIS);
    http.setReadTimeout(TIMEOUT_MILLIS);
    try (InputStream in = http.getInputStream()) {
      return in.readAllBytes();
    }
  }
}
