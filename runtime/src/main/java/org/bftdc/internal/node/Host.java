package org.bftdc.internal.node;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.apache.axis2.AxisFault;
import org.apache.axis2.description.AxisService;
import org.bftdc.internal.node.operator.OperatorConfig;
import org.bftdc.internal.node.operator.OperatorService;
import org.bftdc.internal.node.operator.SetWatch;
import org.bftdc.internal.node.serve.CallerCheck;
import org.bftdc.internal.node.serve.Engine;
import org.bftdc.internal.node.serve.NodeServlet;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.send.Heartbeat;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.runtime.send.MemberPoll;
import org.bftdc.internal.runtime.send.Outbox;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsdl.Port;
import org.slf4j.Logger;

/** Wires a node. Only the classes that wire a role into it see this; they hand the parts on. */
public class Host implements AutoCloseable {
  private static final Logger LOG = Log.of(Host.class);
  private static final Duration GROUP_CHECK = Duration.ofSeconds(1);

  private final NodeConfig config;
  private final Clock clock;
  private final Membership membership;
  private final Keyring keyring;
  private final RecordSigner recordSigner;
  private final EnvelopeSecurity security;
  private final RequestAuthenticator authenticator;
  private final Http http;
  private final SignedClient signedClient;
  private final Outbox outbox;
  private final Engine engine;
  private final NodeServlet servlet;
  private final OperatorService operations;
  private final Lifecycle lifecycle;
  private final Drain drain;
  private final Machines machines;
  private final PortGate portGate = new PortGate();
  private boolean bound;

  public Host(NodeConfig config, Clock clock) throws IOException {
    this.config = config;
    this.clock = clock;
    Member self = config.self();
    Duration drainLimit = config.drainTimeout();
    OperatorConfig operator = OperatorConfig.read(config.settings());
    lifecycle = new Lifecycle(self.name());
    keyring = new Keyring(config.identity(), config.group(), Keyring.bestProvider());
    membership = new Membership(config, keyring, clock);
    recordSigner = new RecordSigner(membership, self.key(), keyring);
    security = new EnvelopeSecurity(keyring, clock, config.tuning().clockSkew());
    authenticator =
        new RequestAuthenticator(security, lifecycle.own(new CallerCheck(config.stock().peers())));
    engine = lifecycle.own(new Engine(self.url(), membership, authenticator, security));
    servlet =
        new NodeServlet(engine.context(), self.url(), config.maxMessageBytes(), lifecycle.health());
    http = lifecycle.own(Http.of(config, membership::file, membership::onlyInDrainedSets));
    signedClient = new SignedClient(membership, config.dial(), security, http);
    outbox =
        lifecycle.own(
            new Outbox(
                membership,
                self,
                signedClient,
                config.tuning().limits(membership.get().in(membership.get().id())),
                lifecycle::fail));
    lifecycle.own(new Heartbeat(self.name(), outbox, http));
    SetWatch setWatch =
        new SetWatch(
            context(),
            membership,
            lifecycle.own(new MemberPoll(membership, self, http, keyring)),
            keyring);
    operations = new OperatorService(context(), lifecycle, membership, outbox, setWatch, operator);
    drain = new Drain(context(), outbox, operations, drainLimit, servlet::serving);
    machines = new Machines(context(), lifecycle, outbox, engine, operations, drain);
    lifecycle.health().add(outbox::stuck);
    lifecycle.health().add(() -> membership.problemIfDeleted(self));
    lifecycle.own(
        Threads.every(
                self.name() + "-group",
                GROUP_CHECK,
                GROUP_CHECK,
                () -> {
                  membership.refresh();
                  setWatch.tick();
                })
            ::shutdownNow);
  }

  public static Host of(AutoCloseable node) {
    if (node instanceof Host host) {
      return host;
    }
    throw new IllegalArgumentException("a Node must come from Node.open");
  }

  public String name() {
    return config.self().name();
  }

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

  public void deploy(AxisService service) throws AxisFault {
    engine.deploy(service);
  }

  public void mount(String prefix, Servlet page) {
    servlet.mount(prefix, page);
  }

  /** The port is the container's, so the node takes it for bound. */
  public Servlet servlet() {
    servlet.open();
    portGate.open();
    return servlet;
  }

  /**
   * Takes the node's port, and answers 503 there until {@link #listen}. Called before any role is
   * attached, it stops a second copy of the node before that has opened a store.
   */
  public synchronized void bind() throws IOException {
    if (!bound) {
      WebServer.start(config, servlet).joinTo(lifecycle);
      bound = true;
      portGate.open();
    }
  }

  public void listen() throws IOException {
    WarmUp.run(security, membership.get(), keyring.invitations(), config.self().url());
    bind();
    servlet.open();
  }

  /** Runs a task once the node has its port: at once, or else on the thread that binds it. */
  public Executor onceBound() {
    return portGate;
  }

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
      LOG.warn("{} cannot finish its open work: {}", name(), Errors.cause(e));
    } finally {
      halt();
    }
  }

  /** Closes without draining, as a crash would. */
  public synchronized void halt() {
    lifecycle.halt();
  }

  /** Whether a set that takes new transactions has one. */
  public boolean quorumInReach() {
    return drain.quorumInReach(set -> set.inForce(clock.millis()));
  }

  public Lifecycle lifecycle() {
    return lifecycle;
  }

  public Machines machines() {
    return machines;
  }

  public NodeContext context() {
    return new NodeContext(
        config, clock, recordSigner, set -> membership.seenSets().drained().contains(set));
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

  public RecordSigner recordSigner() {
    return recordSigner;
  }

  public EnvelopeSecurity security() {
    return security;
  }

  public RequestAuthenticator authenticator() {
    return authenticator;
  }

  public Http http() {
    return http;
  }

  public SignedClient signedClient() {
    return signedClient;
  }

  public Outbox outbox() {
    return outbox;
  }

  public OperatorService operations() {
    return operations;
  }

  public Engine engine() {
    return engine;
  }
}
