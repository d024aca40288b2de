package org.bftdc.internal.jta;

import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.initiator.Coordination;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.ParticipantFactory;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.XaDriver;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.EnlistingResource;
import org.bftdc.internal.participant.xa.RegisteredResource;
import org.bftdc.internal.participant.xa.ResourceManager;
import org.bftdc.internal.participant.xa.UnregisteredResources;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.WorkerPool;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Wires a transaction manager into its node. Resources may be added while it runs. */
public final class TransactionService {
  private static final Logger LOG = Log.of(TransactionService.class);
  private static final int CALLBACK_THREADS = 16;
  private static final int CALLBACKS_QUEUED = 1000;

  private final NodeContext node;
  private final Lifecycle lifecycle;
  private final SignedClient signedClient;
  private final @Nullable Coordination coordination;
  private final @Nullable Participant participant;

  /** The group's first. None without the participant's role. */
  private final List<Branches> branches;

  private final JtaManager manager = new JtaManager(this);
  private final Map<String, ResourceManager> registered = new ConcurrentHashMap<>();
  private final List<AutoCloseable> closeables = new CopyOnWriteArrayList<>();
  private final SecureRandom random = new SecureRandom();
  private final Statistics statistics = new Statistics();
  private final WorkerPool callbacks;
  private final AtomicInteger callbacksDue = new AtomicInteger();
  private @Nullable UnregisteredResources unregistered;
  private volatile Duration commitTimeout = Duration.ofSeconds(30);

  public TransactionService(Host host) throws IOException {
    node = host.context();
    lifecycle = host.lifecycle();
    signedClient = host.signedClient();
    Set<Role> roles = host.config().self().roles();
    if (roles.contains(Role.REPLICA)) {
      throw new InvalidConfigException(
          host.name()
              + " is a replica; an application needs a key of its own, with the role initiator, participant or both");
    }
    if (host.config().stock().activation() != null) {
      throw host.config()
          .settings()
          .invalid("stock-activation", "cannot be used with Jakarta Transactions; remove it");
    }
    callbacks = new WorkerPool(host.name() + "-callback", CALLBACK_THREADS, CALLBACKS_QUEUED);
    // First, so that the resources close after the branches that are in them.
    host.lifecycle().own(this::close);
    participant = roles.contains(Role.PARTICIPANT) ? Participant.on((Node) host).start() : null;
    branches =
        participant == null ? List.of() : ParticipantFactory.soapCalls(host).receiver().branches();
    branches.forEach(Branches::expectMore);
    coordination = roles.contains(Role.INITIATOR) ? Coordination.start(host) : null;
  }

  private void close() throws Exception {
    callbacks.shutdown();
    for (AutoCloseable each : closeables) {
      each.close();
    }
  }

  public JtaManager manager() {
    return manager;
  }

  public Optional<Participant> participant() {
    return Optional.ofNullable(participant);
  }

  public Statistics statistics() {
    return statistics;
  }

  public List<Branches> branches() {
    return branches;
  }

  /** How long a commit waits for the group's outcome. */
  public void setCommitTimeout(Duration timeout) {
    commitTimeout = timeout;
  }

  Duration commitTimeout() {
    return commitTimeout;
  }

  Duration longestLife() {
    return Duration.ofMillis(node.config().tuning().maxExpiry());
  }

  /** Refuses a database that is unfit, or that another copy of this node is using. */
  public EnlistingDataSource dataSource(String name, XADataSource source) throws IOException {
    Database database = Database.open(name, source, node, lifecycle);
    closeables.add(database);
    register(name, database);
    return new EnlistingDataSource(name, source, database, manager);
  }

  /** Adds a resource manager whose XAResources the application enlists. */
  public RegisteredResource resource(String name, Callable<RegisteredResource.Opened> connector) {
    RegisteredResource resource = new RegisteredResource(name, connector);
    closeables.add(resource);
    register(name, resource);
    return resource;
  }

  public boolean has(String resource) {
    return registered.containsKey(resource);
  }

  private void register(String name, ResourceManager resource) {
    if (registered.putIfAbsent(name, resource) != null) {
      throw new IllegalArgumentException("two resources are named " + name);
    }
    if (participant == null) {
      LOG.warn(
          "{} lacks the role participant, so {} can only be alone in a transaction",
          node.name(),
          resource.name());
    }
    drive(name, resource);
  }

  private void drive(String name, ResourceManager resource) {
    Branches.Maker maker = (self, store, log) -> new XaDriver(name, resource, self, store, log);
    branches.forEach(each -> each.add(name, maker));
  }

  /** Branches of unregistered resources are looked for in the others, once those are all known. */
  public void allRegistered() {
    if (branches.stream()
        .anyMatch(each -> each.preparedIn().contains(UnregisteredResources.NAME))) {
      unregistered();
    }
    branches.forEach(Branches::allAdded);
  }

  /** The name under which an XAResource takes part. */
  String nameOf(XAResource resource) {
    for (Map.Entry<String, ResourceManager> each : registered.entrySet()) {
      if (each.getValue() instanceof RegisteredResource known && known.owns(resource)) {
        return each.getKey();
      }
    }
    return UnregisteredResources.NAME;
  }

  EnlistingResource enlisting(String name) {
    return registered.get(name) instanceof EnlistingResource known ? known : unregistered();
  }

  private synchronized UnregisteredResources unregistered() {
    if (unregistered == null) {
      LOG.warn(
          "an XAResource takes part that is not registered for recovery: after a crash, its branch is found only if a registered resource lists it");
      unregistered = new UnregisteredResources(() -> List.copyOf(registered.values()));
      closeables.add(unregistered);
      drive(UnregisteredResources.NAME, unregistered);
    }
    return unregistered;
  }

  /** For a branch whose transaction is not the group's yet. */
  BranchXid earlyXid() {
    Digest self = node.recordSigner().self();
    long notBefore = node.clock().millis() - node.config().tuning().clockSkew();
    Digest id = new BranchIds(node.recordSigner().group(), self).nextEarly(notBefore, random);
    BranchKey key = new BranchKey(Digest.ZERO, id);
    return branches.isEmpty() ? new BranchXid(key, self, Digest.ZERO) : branches.get(0).xid(key);
  }

  /** Begins a transaction in the group. */
  GroupTransaction beginInGroup(Duration life, boolean hasResources) throws CallException {
    if (coordination == null) {
      throw lacks(Role.INITIATOR, "begin a transaction that has a call or a second resource");
    }
    if (hasResources && participant == null) {
      throw lacksParticipant();
    }
    NodeHealth health = lifecycle.health();
    if (health.draining() || health.stopped().isPresent()) {
      throw CallException.failed(health.stopped().orElse("this node is closing"));
    }
    try {
      Scope scope = coordination.open(life);
      Call work = branches.isEmpty() ? null : branches.get(0).begin(scope, node.name());
      Propagation calls = work == null ? new Propagation(node, signedClient, scope) : work.calls();
      return new GroupTransaction(coordination, scope, calls, work);
    } catch (IOException e) {
      throw CallException.failed(String.valueOf(e.getMessage()));
    }
  }

  CallException lacksParticipant() {
    return lacks(Role.PARTICIPANT, "use its own resources in a transaction of the group");
  }

  private CallException lacks(Role role, String what) {
    return CallException.failed(
        node.name()
            + " needs the role "
            + role.label()
            + " to "
            + what
            + "; give it 'role = initiator, participant' in the group file");
  }

  /** Runs an application's callbacks once the outcome is there. */
  @SuppressWarnings("FutureReturnValueIgnored") // Callbacks log their own failures.
  void afterOutcome(CompletableFuture<Outcome> outcome, Consumer<Outcome> callback) {
    callbacksDue.incrementAndGet();
    outcome
        .thenAcceptAsync(callback, this::runCallback)
        .whenComplete((done, failure) -> callbacksDue.decrementAndGet());
  }

  /** When callbacks fall behind, the branches' own threads run them, and so take fewer outcomes. */
  private void runCallback(Runnable callback) {
    try {
      callbacks.execute(callback);
    } catch (RejectedExecutionException e) {
      callback.run();
    }
  }

  /** Whether no branch waits for its outcome, and no callback for its turn. */
  public boolean idle() {
    return callbacksDue.get() == 0 && branches.stream().allMatch(each -> each.held().isEmpty());
  }
}
