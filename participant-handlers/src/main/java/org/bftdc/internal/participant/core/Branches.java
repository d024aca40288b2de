package org.bftdc.internal.participant.core;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.node.operator.Resources;
import org.bftdc.internal.node.operator.Resources.Hazard;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.MemberQuota;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.loop.WorkerPool;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsat.Subordinate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.event.Level;

/**
 * Carries out what the participant's machine asks of the resources, outside the machine's turns.
 */
public final class Branches implements Resources {
  private static final Logger LOG = Log.of(Branches.class);

  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(4);
  private static final int WORKERS = 32;
  private static final int MAX_OPEN_EACH = 10_000;

  private record Slot(Digest tx, String resource) {}

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Lifecycle lifecycle;

  /**
   * Holds work back, in order, until the node has its port. A second copy of the node never does.
   */
  private final Executor onceBound;

  private final Store store;
  private final Digest participant;
  private final Map<Slot, OpenBranch> bySlot = new ConcurrentHashMap<>();
  private final Map<BranchKey, OpenBranch> byKey = new ConcurrentHashMap<>();
  private final MemberQuota open = new MemberQuota(MAX_OPEN_EACH);
  private final SecureRandom random = new SecureRandom();
  private final Runner runner;
  private final Settlements settlements;

  private final RecoveryLog log;
  private final Map<String, Workers> workers = new ConcurrentHashMap<>();

  private final Scans scans;

  /** Why a resource has not taken an outcome, for each branch that is being tried again. */
  private final Map<BranchKey, String> stuck = new ConcurrentHashMap<>();

  /** Replaced whole when one is added. */
  private volatile Map<String, Driver> drivers;

  /**
   * A resource's own threads, so that one that is stuck holds up no other. Two pools, because a
   * flush may wait for the locks that only a commit can free.
   */
  private record Workers(WorkerPool preparing, WorkerPool applying) {}

  /** Makes a resource's driver, which marks its branches with these two ids. */
  public interface Maker {
    Driver make(Digest participant, Digest store, RecoveryLog log);
  }

  /** {@code machine} makes the runner, given where its calls go. */
  public Branches(
      NodeContext node,
      SignedClient signedClient,
      Lifecycle lifecycle,
      Executor onceBound,
      Map<String, Maker> makers,
      Digest participant,
      Store store,
      Function<Consumer<Effect.Call>, Runner> machine) {
    this.node = node;
    this.signedClient = signedClient;
    this.lifecycle = lifecycle;
    this.onceBound = onceBound;
    this.store = store;
    log = new RecoveryLog(store);
    this.participant = participant;

    scans = new Scans(node.name(), this::tell);
    Map<String, Driver> made = new LinkedHashMap<>();
    makers.forEach((name, maker) -> made.put(name, maker.make(participant, store.id(), log)));
    drivers = made;
    made.forEach(this::expectScan);
    lifecycle.own(() -> drivers.values().forEach(Driver::close));
    // Never by interrupt, which makes an embedded database close its files.
    lifecycle.own(this::stopWorkers);
    settlements = new Settlements(store, this::driver);
    runner = machine.apply(call -> onceBound.execute(() -> carryOut((BranchCall) call)));
  }

  public Runner runner() {
    return runner;
  }

  /** Starts each resource's recovery scans. Call it once the machine has read its store. */
  public void startScans() {
    onceBound.execute(() -> drivers.forEach(this::startScan));
  }

  private void expectScan(String name, Driver driver) {
    if (driver.durability() == Durability.DURABLE && driver.ownsOrphans()) {
      scans.expect(name);
    }
  }

  private void startScan(String name, Driver driver) {
    if (driver.durability() == Durability.DURABLE) {
      scans.start(
          new RecoveryScan(
              name, driver, store, log, settlements, () -> byKey.keySet().stream(), this::tell),
          lifecycle);
    }
  }

  private void tell(BranchEvent event) {
    runner.submit(event);
  }

  /** Adds a resource while the participant runs. Its logged branches have been waiting for it. */
  public void add(String name, Maker maker) {
    onceBound.execute(() -> addNow(name, maker));
  }

  private synchronized void addNow(String name, Maker maker) {
    Driver driver = maker.make(participant, store.id(), log);
    Map<String, Driver> all = new LinkedHashMap<>(drivers);
    all.put(name, driver);
    drivers = all;
    expectScan(name, driver);
    tell(new BranchEvent.Unscanned());
    startScan(name, driver);
  }

  /**
   * Until {@link #allAdded}, a logged branch waits for its own without a warning, and no unknown
   * one is acked.
   */
  public void expectMore() {
    setExpectingMore(true);
  }

  public void allAdded() {
    onceBound.execute(() -> setExpectingMore(false));
  }

  private void setExpectingMore(boolean more) {
    scans.expectMore(more);
    tell(new BranchEvent.Unscanned());
  }

  /** The XA id under which a resource knows this participant's branch. */
  public BranchXid xid(BranchKey key) {
    return new BranchXid(key, participant, store.id());
  }

  BranchKey newKey(Scope scope) {
    return new BranchKey(
        scope.activation().tx(), ids().next(scope.activation().statement(), random));
  }

  private BranchIds ids() {
    return new BranchIds(node.recordSigner().group(), participant);
  }

  /** The resource of each branch that has voted Prepared, and has not ended. */
  public List<String> preparedIn() {
    return BranchLog.read(store).stream().map(BranchLog.Entry::resource).toList();
  }

  /** Begins one call's work, or one flush's. */
  public Call begin(Scope scope, @Nullable String caller) {
    return new Call(node, signedClient, this, scope, caller);
  }

  private Workers workers(String resource) {
    return workers.computeIfAbsent(resource, name -> new Workers(pool("prepare"), pool("apply")));
  }

  private void stopWorkers() throws InterruptedException {
    List<WorkerPool> pools =
        workers.values().stream()
            .flatMap(each -> Stream.of(each.preparing(), each.applying()))
            .toList();
    pools.forEach(WorkerPool::shutdown);
    long deadline = System.nanoTime() + STOP_TIMEOUT.toNanos();
    for (WorkerPool pool : pools) {
      pool.awaitTermination(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
    }
  }

  /** The queue holds at most one task for each open branch. */
  private WorkerPool pool(String job) {
    return new WorkerPool(node.name() + "-" + job, WORKERS);
  }

  Driver driver(String resource) {
    Driver driver =
        switch (resource) {
          case NoWork.VETO -> new NoWork(Choice.ABORTED);
          case NoWork.WATCH -> new NoWork(Choice.PREPARED);
          default -> drivers.get(resource);
        };
    if (driver == null) {
      throw new IllegalArgumentException(
          "this participant has no resource named " + resource + "; it has " + drivers.keySet());
    }
    return driver;
  }

  /** The transaction's open branch for a resource; a new one registers with the group. */
  OpenBranch branch(Scope scope, String resource) throws CallException {
    Driver driver = driver(resource);
    return orBusy(
        bySlot.computeIfAbsent(
            new Slot(scope.activation().tx(), resource),
            slot -> register(newKey(scope), scope, resource, driver)));
  }

  /**
   * Registers a branch that has started already.
   *
   * @param shared whether it is the transaction's branch for that resource, which later calls use
   */
  OpenBranch adopt(Scope scope, String resource, ResourceBranch started, boolean shared)
      throws CallException {
    XaDriver driver = (XaDriver) driver(resource);
    BranchKey key = new BranchKey(scope.activation().tx(), started.xid().branchId());
    if (BranchIds.early(key.id()) && !ids().fits(key.id(), scope.activation())) {
      throw CallException.failed(
          "during the transaction, the clock was set back by more than clock-skew, or a new replica set both arrived and came into force");
    }
    driver.adopt(key, started);
    OpenBranch branch = register(key, scope, resource, driver);
    if (branch == null) {
      driver.remove(key);
    } else if (shared) {
      bySlot.put(new Slot(key.tx(), resource), branch);
      if (branch.closed) {
        close(branch);
      }
    }
    return orBusy(branch);
  }

  private @Nullable OpenBranch register(
      BranchKey key, Scope scope, String resource, Driver driver) {
    Signed<Activation> activation = scope.activation();
    if (!open.take(activation.signer())) {
      return null;
    }
    OpenBranch branch = new OpenBranch(key, scope, resource, driver);
    byKey.put(key, branch);
    runner.submit(
        Subordinate.enlisting(
            scope,
            new BranchEvent.Enlist(
                key, activation, scope.invitation(), driver.durability(), resource)));
    return branch;
  }

  private OpenBranch orBusy(@Nullable OpenBranch branch) throws CallException {
    if (branch == null) {
      throw CallException.failed(
          "busy: " + node.name() + " has " + MAX_OPEN_EACH + " open branches for this initiator");
    }
    return branch;
  }

  private void forget(OpenBranch branch) {
    if (byKey.remove(branch.key) != null) {
      open.giveBack(branch.scope.activation().signer());
    }
  }

  @Override
  public List<Held> held() {
    return byKey.values().stream()
        .map(branch -> new Held(branch.key, branch.scope.activation(), branch.resource))
        .toList();
  }

  @Override
  public List<Hazard> hazards() {
    return log.hazards();
  }

  @Override
  public void settle(Settlement order) throws IOException {
    settlements.settle(order, stuck.containsKey(order.key()));
  }

  @Override
  public Map<BranchKey, String> stuck() {
    return Map.copyOf(stuck);
  }

  @Override
  public List<String> unlisted() {
    return scans.failures();
  }

  void failWork(OpenBranch branch) {
    branch.workFailed = true;
    runner.submit(new BranchEvent.WorkFailed(branch.key));
  }

  private void carryOut(BranchCall call) {
    if (call instanceof BranchCall.Registered registered) {
      Optional.ofNullable(byKey.get(registered.key()))
          .ifPresent(branch -> branch.registered.complete(registered));
    } else if (call instanceof BranchCall.Prepare prepare) {
      OpenBranch branch = requireNonNull(byKey.get(prepare.key()));
      close(branch);
      branch.inTurn(workers(branch.resource).preparing(), () -> prepare(branch));
    } else if (call instanceof BranchCall.Apply apply) {
      OpenBranch branch = byKey.get(apply.key());
      if (branch == null) {
        workers(apply.resource()).applying().execute(() -> apply(apply, ending -> {}));
      } else {
        close(branch);
        applyInTurn(branch, apply);
      }
    } else if (call instanceof BranchCall.EndOrphan orphan) {
      workers(orphan.resource()).applying().execute(() -> endOrphan(orphan));
    } else if (call instanceof BranchCall.Scan scan) {
      scans.begin(scan.round());
    }
  }

  private void close(OpenBranch branch) {
    branch.closed = true;
    bySlot.remove(new Slot(branch.key.tx(), branch.resource), branch);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Forgetting cannot fail.
  private void applyInTurn(OpenBranch branch, BranchCall.Apply apply) {
    // A failed registration is undone first and reported after. Its call runs on to hear why.
    if (apply.outcome() == Outcome.ABORT && branch.registered.isDone()) {
      branch.aborted = true;
      branch.driver.startRollback(branch.key, abortCause(branch.scope));
    }
    branch.inTurn(
        workers(branch.resource).applying(),
        () ->
            apply(
                apply,
                ending -> {
                  branch.outcome = apply.outcome();
                  branch.ended.complete(ending);
                  branch.registered.thenRun(() -> forget(branch));
                }));
  }

  /** What to tell a call whose branch has been rolled back. */
  String abortCause(Scope scope) {
    return node.clock().millis() >= scope.activation().statement().expires()
        ? "the transaction has expired"
        : "the transaction has aborted";
  }

  private void prepare(OpenBranch branch) {
    Call flush = begin(branch.scope, null);
    Choice choice = Choice.ABORTED;
    try {
      if (!branch.workFailed) {
        Choice voted = branch.driver.prepare(branch.key, flush);
        if (voted != Choice.ABORTED) {
          flush.succeed();
          flush.calls().checkNotAborted();
        }
        choice = voted;
      }
    } catch (Exception | Error e) {
      LOG.warn(
          "transaction {}: {} cannot prepare, and votes no: {}",
          branch.key.tx(),
          branch.resource,
          Errors.cause(e));
    }
    if (choice == Choice.READ_ONLY) {
      branch.ended.complete(Ending.CLEAN);
      forget(branch);
    }
    flush.close(choice != Choice.ABORTED);
    report(new BranchEvent.Voted(branch.key, choice, flush.calls().seal().registrations()));
  }

  /** May take the machine's turn on this thread, so it must be a worker's last step. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failure stops the node.
  private void report(BranchEvent event) {
    runner.carry(List.of(event));
  }

  private void endOrphan(BranchCall.EndOrphan call) {
    Ending ending = Ending.RETRY;
    try {
      ending = driver(call.resource()).apply(call.key(), call.outcome(), call.repeated());
    } catch (Exception | Error e) {
      warn(call.key(), call.resource(), call.outcome(), e);
    }
    report(new BranchEvent.OrphanEnded(call.key(), ending));
  }

  /** Returns false, and is quiet, while the resource is yet to be added. */
  private boolean warn(BranchKey key, String resource, Outcome outcome, Throwable cause) {
    boolean awaited = scans.expectingMore() && !drivers.containsKey(resource);
    LOG.atLevel(awaited ? Level.DEBUG : Level.WARN)
        .log(
            "transaction {}: {} cannot {} yet: {}",
            key.shown(),
            resource,
            outcome,
            Errors.cause(cause));
    return !awaited;
  }

  private void apply(BranchCall.Apply call, Consumer<Ending> ended) {
    Ending ending = Ending.RETRY;
    try {
      Optional<Ending> byHand = settlements.conclude(call.key(), call.outcome());
      ending =
          byHand.isPresent()
              ? byHand.get()
              : driver(call.resource()).apply(call.key(), call.outcome(), call.repeated());
      if (ending == Ending.RETRY) {
        stuck.put(call.key(), "it refuses, and the log has its answer");
      }
    } catch (Exception | Error e) {
      if (warn(call.key(), call.resource(), call.outcome(), e)) {
        stuck.put(call.key(), Errors.cause(e));
      }
    }
    if (ending == Ending.HAZARD || ending == Ending.CONTRARY) {
      LOG.error(
          "transaction {}: heuristic outcome ({}): the group decided {}, but {} no longer held the branch as it was prepared",
          call.key().tx(),
          ending,
          call.outcome(),
          Text.line(call.resource()));
    }
    if (ending != Ending.RETRY) {
      stuck.remove(call.key());
      ended.accept(ending);
    }
    report(new BranchEvent.Applied(call.key(), ending));
  }
}
