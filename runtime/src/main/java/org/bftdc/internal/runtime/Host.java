package org.bftdc.internal.runtime;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.apache.axis2.AxisFault;
import org.apache.axis2.description.AxisService;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Notary;
import org.bftdc.internal.runtime.config.Card;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Generation;
import org.bftdc.internal.runtime.loop.RocksStore;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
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
import org.bftdc.internal.runtime.serve.NodeHealth;
import org.bftdc.internal.runtime.serve.NodeServlet;
import org.bftdc.internal.runtime.serve.WebServer;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Text;
import org.bftdc.node.ConfigurationException;
import org.bftdc.node.Node;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A node, with the parts that the libraries and the replica build on. */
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
  private final NodeHealth health = new NodeHealth();
  private final Drain drain;
  private final List<Consumer<Effect.Note>> observers = new CopyOnWriteArrayList<>();
  private final Deque<AutoCloseable> parts = new ConcurrentLinkedDeque<>();
  private final CountDownLatch stopped = new CountDownLatch(1);
  private volatile @Nullable String failure;
  private volatile BiFunction<Role, Machine, Machine> decorator = (role, machine) -> machine;

  public Host(NodeConfig config, Clock clock) throws IOException {
    this.config = config;
    this.clock = clock;
    Member self = config.self();
    Duration drainLimit =
        Duration.ofMillis(config.settings().millis("drain-timeout", DRAIN_MILLIS));
    operations = new Operations(this, OperatorConfig.read(config.settings()));
    keyring = new Keyring(config.identity(), config.group(), Keyring.bestProvider());
    membership = new Membership(config.groupFile(), config.group(), keyring);
    notary = new Notary(membership, self.key(), keyring);
    security = new EnvelopeSecurity(keyring, clock, config.tuning().clockSkew());
    gate = new Gate(security, own(new CallerCheck(config.stock().peers())));
    engine = own(new Engine(self.url(), membership, gate, security));
    servlet = new NodeServlet(engine.context(), self.url(), config.maxMessageBytes(), health);
    http = own(Http.of(config, membership::file));
    courier = new Courier(membership, config.dial(), security, http);
    outbox =
        own(
            new Outbox(
                membership, self, courier, config.tuning().limits(membership.get()), this::stop));
    own(new Heartbeat(self.name(), outbox, http));
    drain = new Drain(this, drainLimit, servlet::serving);
    health.add(outbox::stuck);
    health.add(() -> membership.lacks(self));
    own(
        Threads.every(self.name() + "-group", GROUP_CHECK, GROUP_CHECK, membership::refresh)
            ::shutdownNow);
  }

  public static Host of(Node node) {
    if (node instanceof Host host) {
      return host;
    }
    throw new IllegalArgumentException("a Node must come from Node.open");
  }

  /** Closes the part with the node, before those that were added earlier. */
  public <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    if (part instanceof WebServer server) {
      server.onFailure(this::stop);
    }
    return part;
  }

  /** Opens one of this node's stores, or makes it. */
  public RocksStore store(String name) throws IOException {
    RocksStore store =
        own(
            RocksStore.open(
                config.store().resolve(name), notary.group().id(), notary.self(), List.of()));
    own(new Generation(config, name).guard(store));
    health.add(store::missing);
    return store;
  }

  /** Refuses a role that the group file does not give this node. */
  public void checkRole(Role role) throws ConfigurationException {
    if (!config.self().roles().contains(role)) {
      throw new ConfigurationException(
          config.groupFile() + ": the 'role' of " + name() + " does not include " + role.label());
    }
  }

  /** A runner for this node's machine in a role, talking to the group. Not yet started. */
  public Runner runner(Role role, Machine machine, Store store, Consumer<Effect.Call> calls) {
    Machine watched = operations.watch(role, machine, store);
    Runner runner =
        runner(role.label(), decorator.apply(role, watched), store, outbox::send, calls);
    if (machine instanceof ParticipantMachine branches) {
      drain.watch(runner, branches);
    }
    return runner;
  }

  /** A runner whose messages go elsewhere than to the group. Not yet started. */
  public Runner runner(
      String label,
      Machine machine,
      Store store,
      BiConsumer<Runner, Effect.Send> sends,
      Consumer<Effect.Call> calls) {
    Runner runner =
        new Runner(
            name() + "-" + label,
            machine,
            store,
            clock,
            new Runner.Sink() {
              @Override
              public void send(Runner origin, Effect.Send send) {
                sends.accept(origin, send);
              }

              @Override
              public void call(Effect.Call call) {
                calls.accept(call);
              }

              @Override
              public void note(Effect.Note note) {
                operations.log(note);
                observers.forEach(observer -> observer.accept(note));
              }

              @Override
              public long lag() {
                return outbox.lag();
              }

              @Override
              public void fail(Throwable cause) {
                stop(cause);
              }
            });
    health.add(runner::stuck);
    drain.watch(runner);
    return own(runner);
  }

  /** Lets the machine read its store, and only then opens its services. */
  public void start(Role role, Runner runner) throws IOException {
    runner.start();
    operations.serve();
    engine.serve(role, runner);
  }

  /** Wraps the machines that are made from now on, for whoever wants to watch them. */
  public void decorate(BiFunction<Role, Machine, Machine> wrapper) {
    decorator = wrapper;
  }

  /** The observer runs on the machines' threads, and must not block. */
  public void observe(Consumer<Effect.Note> observer) {
    observers.add(observer);
  }

  private void stop(Throwable cause) {
    String reason = name() + " has stopped: " + Text.cause(cause);
    failure = reason;
    health.stop(reason);
    if (cause instanceof UncheckedIOException) {
      LOG.error("{}", failure);
    } else {
      LOG.error("{}", failure, cause);
    }
    stopped.countDown();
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
    own(WebServer.start(config, servlet));
  }

  @Override
  public void awaitStop() throws IOException, InterruptedException {
    stopped.await();
    if (failure != null) {
      throw new IOException(failure);
    }
  }

  @Override
  public synchronized void close() {
    boolean able = health.problem().isEmpty();
    health.drain();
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
    health.stop(name() + " has been closed");
    for (AutoCloseable part = parts.poll(); part != null; part = parts.poll()) {
      try {
        part.close();
      } catch (Exception e) {
        LOG.warn("{} did not stop cleanly: {}", name(), Text.cause(e));
      }
    }
    Log.QUEUE.flush();
    stopped.countDown();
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

  public NodeHealth health() {
    return health;
  }

  public Engine engine() {
    return engine;
  }
}
