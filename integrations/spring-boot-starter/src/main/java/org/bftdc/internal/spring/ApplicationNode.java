package org.bftdc.internal.spring;

import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.stream.Stream;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.ParticipantFactory;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.rest.RestCaller;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.node.Node;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.context.SmartLifecycle;
import org.springframework.util.ClassUtils;

/**
 * The application's node. It listens from the moment that it is made, since the rest of the start
 * may wait for rows that only the outcome of an earlier run's transaction can free.
 */
final class ApplicationNode implements SmartLifecycle, DisposableBean {
  private static final long POLL_MILLIS = 20;

  private final Node node;
  private final TransactionService service;
  private final Duration drainTimeout;
  private final NodeContext context;
  private final @Nullable CallReceiver receiver;
  private final SignedClient signedClient;
  private final Deadlines deadlines;
  private final NodeState.Source state;
  private volatile boolean running;

  private ApplicationNode(Node node, StarterSettings settings) throws IOException {
    Host host = Host.of(node);
    settings.peers().forEach((member, url) -> addPeer(host, member, url.strip()));
    this.node = node;
    drainTimeout = host.config().drainTimeout();
    context = host.context();
    signedClient = host.signedClient();
    bind(host);
    service = new TransactionService(host);
    service.setCommitTimeout(settings.commitTimeout());
    receiver =
        service.participant().isPresent() ? ParticipantFactory.soapCalls(host).receiver() : null;
    deadlines = host.lifecycle().own(new Deadlines(host.name() + "-rest"));
    state =
        new NodeState.Source(
            host.name(),
            host.lifecycle().health(),
            host::quorumInReach,
            host.outbox(),
            host.operations(),
            service.branches());
    node.listen();
    Set<String> peers = host.config().peers().names();
    Log.of(ApplicationNode.class)
        .info(
            "the bftdc node {} listens at {}; {}",
            host.name(),
            host.config().self().url(),
            peers.isEmpty()
                ? "it has no bftdc.peers, so no REST call carries a transaction"
                : "its peers are " + Text.line(String.join(", ", peers)));
  }

  static ApplicationNode open(StarterSettings settings, @Nullable ClassLoader loader) {
    // The web server may ask for this bean, and would take the node's threads for its own leak.
    ClassLoader earlier = ClassUtils.overrideThreadContextClassLoader(loader);
    try {
      Node node = Node.open(settings.configFile());
      try {
        return new ApplicationNode(node, settings);
      } catch (IOException | RuntimeException e) {
        Host.of(node).halt();
        throw e;
      }
    } catch (IOException e) {
      throw new SetupException(
          "The node of bftdc.config cannot start: " + e.getMessage(),
          "Correct that. 'bftdc doctor --config "
              + settings.configFile()
              + "' checks the node's files.");
    } finally {
      if (earlier != null) {
        Thread.currentThread().setContextClassLoader(earlier);
      }
    }
  }

  private static void addPeer(Host host, String member, String url) {
    List<String> participants =
        host.recordSigner().group().members().stream()
            .filter(each -> each.roles().contains(Role.PARTICIPANT))
            .map(Member::name)
            .toList();
    String property = "The property bftdc.peers." + Text.line(member);
    if (!participants.contains(member)) {
      throw new SetupException(
          property + " names no participant of " + host.config().groupFile(),
          "Use one of " + participants + ", or add that member to the group file.");
    }
    try {
      host.config().peers().add(member, url);
    } catch (IllegalArgumentException e) {
      throw new SetupException(
          property + " " + e.getMessage(), "Give the base URL of that member's application.");
    }
  }

  /** The node quiets Tomcat's loggers, which the application's own Tomcat shares. */
  private static void bind(Host host) throws IOException {
    Map<String, Level> levels = new HashMap<>();
    tomcatLoggers().forEach(logger -> levels.put(logger.getName(), logger.getLevel()));
    host.bind();
    tomcatLoggers().forEach(logger -> logger.setLevel(levels.get(logger.getName())));
  }

  private static Stream<java.util.logging.Logger> tomcatLoggers() {
    LogManager logs = LogManager.getLogManager();
    return Collections.list(logs.getLoggerNames()).stream()
        .filter(name -> name.matches("org\\.apache\\.(catalina|coyote)\\..*"))
        .map(logs::getLogger)
        .filter(Objects::nonNull);
  }

  Node node() {
    return node;
  }

  TransactionService service() {
    return service;
  }

  NodeContext context() {
    return context;
  }

  /** Null if the node is no participant. */
  @Nullable CallReceiver receiver() {
    return receiver;
  }

  NodeState.Source state() {
    return state;
  }

  PeerCalls peerCalls() {
    return new PeerCalls(service.manager(), new RestCaller(context), deadlines);
  }

  /** Whether a SOAP call to this address can carry a transaction. */
  boolean mayCall(String address) {
    return context.config().peers().at(address).isPresent()
        || signedClient.memberAt(address).isPresent()
        || signedClient.mayDial(address);
  }

  @Override
  public void start() {
    service.allRegistered();
    running = true;
  }

  /** Lets open branches end while an embedded broker and the callbacks' beans are still there. */
  @Override
  public void stop() {
    running = false;
    long end = System.nanoTime() + drainTimeout.toNanos();
    try {
      while (!service.idle() && System.nanoTime() - end < 0) {
        Thread.sleep(POLL_MILLIS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public boolean isRunning() {
    return running;
  }

  /** Stops after web servers and message listeners. */
  @Override
  public int getPhase() {
    return Integer.MIN_VALUE + 1000;
  }

  @Override
  public void destroy() {
    node.close();
  }
}
