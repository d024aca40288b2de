package org.bftdc.internal.runtime;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import org.apache.axis2.AxisFault;
import org.apache.axis2.description.AxisService;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.runtime.config.Card;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.operator.Operations;
import org.bftdc.internal.runtime.operator.OperatorConfig;
import org.bftdc.internal.runtime.send.Courier;
import org.bftdc.internal.runtime.send.Heartbeat;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.runtime.send.Outbox;
import org.bftdc.internal.runtime.serve.CallerCheck;
import org.bftdc.internal.runtime.serve.Engine;
import org.bftdc.internal.runtime.serve.Gate;
import org.bftdc.internal.runtime.serve.NodeServlet;
import org.bftdc.internal.runtime.serve.WebServer;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Text;
import org.bftdc.node.Node;
import org.slf4j.Logger;

/** Wires a node. Only the classes that wire a role into it see this; they hand the parts on. */
public final class Host implements Node {
  private static final Logger LOG = Log.of(Host.class);
  private static final Duration GROUP_CHECK = Duration.ofSeconds(1);
  private static final long DRAIN_MILLIS = 5_000;

  private final NodeConfig config;
  private final Clock clock;
  private final Membership membership;
  private final Keyring keyring;
  private final Notary notary;
  private final EnvelopeSecurity security;
  private final Gate gate;
  private final Http http;
  private final Courier courier;
  private final Outbox outbox;
  private final Engine engine;
  private final NodeServlet servlet;
  private final Operations operations;
  private final Lifecycle lifecycle;
  private final Drain drain;
  private final Machines machines;

  public Host(NodeConfig config, Clock clock) throws IOException {
    this.config = config;
    this.clock = clock;
    Member self = config.self();
    Duration drainLimit =
        Duration.ofMillis(config.settings().millis("drain-timeout", DRAIN_MILLIS));
    OperatorConfig operator = OperatorConfig.read(config.settings());
    lifecycle = new Lifecycle(self.name());
    keyring = new Keyring(config.identity(), config.group(), Keyring.bestProvider());
    membership = new Membership(config.groupFile(), config.group(), keyring);
    notary = new Notary(membership, self.key(), keyring);
    security = new EnvelopeSecurity(keyring, clock, config.tuning().clockSkew());
    gate = new Gate(security, lifecycle.own(new CallerCheck(config.stock().peers())));
    engine = lifecycle.own(new Engine(self.url(), membership, gate, security));
    servlet =
        new NodeServlet(engine.context(), self.url(), config.maxMessageBytes(), lifecycle.health());
    http = lifecycle.own(Http.of(config, membership::file));
    courier = new Courier(membership, config.dial(), security, http);
    outbox =
        lifecycle.own(
            new Outbox(
                membership,
                self,
                courier,
                config.tuning().limits(membership.get()),
                lifecycle::fail));
    lifecycle.own(new Heartbeat(self.name(), outbox, http));
    operations = new Operations(context(), lifecycle, membership, outbox, operator);
    drain = new Drain(context(), outbox, operations, drainLimit, servlet::serving);
    machines = new Machines(context(), lifecycle, outbox, engine, operations, drain);
    lifecycle.health().add(outbox::stuck);
    lifecycle.health().add(() -> membership.lacks(self));
    lifecycle.own(
        Threads.every(self.name() + "-group", GROUP_CHECK, GROUP_CHECK, membership::refresh)
            ::shutdownNow);
  }

  public static Host of(Node node) {
    if (node instanceof Host host) {
      return host;
    }
    throw new IllegalArgumentException("a Node must come from Node.open");
  }

  @Override
  public String name() {
    return config.self().name();
  }

  @Override
  public URI address(String member, String service) {
    Card card =
        membership
            .file()
            .named(member)
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "the group has no member named " + Text.line(member)));
    return URI.create(card.member().url() + Port.SERVICES + service);
  }

  @Override
  public void deploy(AxisService service) throws AxisFault {
    engine.deploy(service);
  }

  @Override
  public void mount(String prefix, Servlet page) {
    servlet.mount(prefix, page);
  }

  @Override
  public Servlet servlet() {
    return servlet;
  }

  @Override
  public void listen() throws IOException {
    WebServer.start(config, servlet).joinTo(lifecycle);
  }

  @Override
  public void awaitStop() throws IOException, InterruptedException {
    lifecycle.awaitStop();
  }

  @Override
  public synchronized void close() {
    boolean able = lifecycle.health().problem().isEmpty();
    lifecycle.health().drain();
    try {
      if (able) {
        drain.run();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (RuntimeException e) {
      LOG.warn("{} cannot finish its open work: {}", name(), Text.cause(e));
    } finally {
      halt();
    }
  }

  /** Closes without draining, as a crash would. */
  public synchronized void halt() {
    lifecycle.halt();
  }

  public Lifecycle lifecycle() {
    return lifecycle;
  }

  public Machines machines() {
    return machines;
  }

  public NodeContext context() {
    return new NodeContext(config, clock, notary);
  }

  public NodeConfig config() {
    return config;
  }

  public Clock clock() {
    return clock;
  }

  public Membership membership() {
    return membership;
  }

  public Crypto crypto() {
    return keyring;
  }

  public Notary notary() {
    return notary;
  }

  public EnvelopeSecurity security() {
    return security;
  }

  public Gate gate() {
    return gate;
  }

  public Http http() {
    return http;
  }

  public Courier courier() {
    return courier;
  }

  public Outbox outbox() {
    return outbox;
  }

  public Operations operations() {
    return operations;
  }

  public Engine engine() {
    return engine;
  }
}
