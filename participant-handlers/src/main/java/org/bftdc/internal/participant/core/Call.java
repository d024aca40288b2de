package org.bftdc.internal.participant.core;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.JdbcGuard;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.LocalWork;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.send.SignedClient;
import org.jspecify.annotations.Nullable;

/**
 * A participant's work for one call: it takes turns at the transaction's branches, and makes
 * further calls. An initiator's own work and a volatile flush are calls whose reply needs no
 * sending.
 */
public final class Call implements CallSource, LocalWork {
  private record Held(OpenBranch branch, OpenBranch.Turn turn) {}

  /** How a transaction manager follows a call. */
  public interface Listener {
    /** A call to a further service is about to go out. */
    void calling(OutboundCall further);

    /** The last moment for work, on the call's thread. Not run if the call fails. */
    void beforeReply() throws CallException;

    void closed();
  }

  private final NodeContext node;

  private final Map<Class<?>, Object> views = new ConcurrentHashMap<>();
  private final Branches branches;
  private final Scope scope;
  private final Signed<Activation> activation;
  private final @Nullable String caller;
  private final Propagation downstream;
  private final List<Held> held = new CopyOnWriteArrayList<>();
  private final List<ResourceBranch.Use> uses = new ArrayList<>();
  private final Map<String, JdbcGuard> guards = new LinkedHashMap<>();
  private final Loans loans = new Loans();
  private volatile @Nullable Listener listener;

  /** It has no work, and so no turn is taken at it. */
  private @Nullable OpenBranch watch;

  private boolean over;

  private boolean failed;

  Call(
      NodeContext node,
      SignedClient signedClient,
      Branches branches,
      Scope scope,
      @Nullable String caller) {
    this.node = node;

    this.branches = branches;
    this.scope = scope;
    this.activation = scope.activation();
    this.caller = caller;
    this.downstream = new Propagation(node, signedClient, scope);
  }

  public String transactionId() {
    return activation.tx().toString();
  }

  /** The one object that shows this call to the service. */
  public <T> T view(Class<T> type, Supplier<T> maker) {
    return type.cast(views.computeIfAbsent(type, key -> maker.get()));
  }

  public Optional<String> caller() {
    return Optional.ofNullable(caller);
  }

  public boolean isAmong(List<Branches> participant) {
    return participant.contains(branches);
  }

  public Duration remaining() {
    return scope.remaining(node.clock());
  }

  public void listen(Listener only) {
    listener = only;
  }

  /** The further calls that it makes. */
  public Propagation calls() {
    return downstream;
  }

  /** The transaction must not commit. The call may work on, but makes no further call. */
  @Override
  public void abort(String why) {
    downstream.abort(why);
  }

  /** Why the transaction cannot commit, as far as this call knows. Does not block. */
  public Optional<String> rollbackCause() {
    Optional<String> why = downstream.aborted().or(downstream::doubt);
    boolean lost =
        remaining().isZero()
            || held.stream().anyMatch(each -> each.branch().aborted || each.branch().workFailed);
    return why.isEmpty() && lost ? Optional.of(branches.abortCause(scope)) : why;
  }

  /** False only if it is known to have sent nothing but queries to its own databases. */
  public synchronized boolean wrote() {
    return downstream.leftWork()
        || uses.size() < held.size()
        || uses.stream().anyMatch(ResourceBranch.Use::wrote);
  }

  public Connection connection(String dataSource) throws SQLException {
    if (!(branches.driver(dataSource) instanceof XaDriver database) || !database.drivesDatabase()) {
      throw new IllegalArgumentException(dataSource + " is not a data source");
    }
    try {
      return guard(dataSource, database).connection();
    } catch (CallException e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  private synchronized JdbcGuard guard(String dataSource, XaDriver database)
      throws CallException, SQLException {
    OpenBranch branch = hold(dataSource);
    JdbcGuard guard = guards.get(dataSource);
    if (guard == null) {
      guard = new JdbcGuard(database.branch(branch.key, payer(), scope.remaining(node.clock())));
      guards.put(dataSource, guard);
      uses.add(guard);
      if (branch.aborted) {
        // The abort came while it was connecting, and found nothing to cut short.
        database.startRollback(branch.key, branches.abortCause(scope));
      }
    }
    return guard;
  }

  /**
   * Whose share of the connections a branch takes. That is its initiator's, or else a greedy one
   * could use up the share of a service that passes everyone's calls on.
   */
  private String payer() {
    return scope.superior() == null
        ? node.recordSigner().group().nameOf(activation.signer())
        : Objects.requireNonNullElse(caller, "unsigned callers");
  }

  public String enlist(String resource) throws CallException {
    OpenBranch branch = hold(resource);
    return branch.driver.name(branch.key);
  }

  /** For a branch that is about to be started, and then adopted. */
  public BranchXid newXid() {
    return branches.xid(branches.newKey(scope));
  }

  /** Makes a branch that has started one of the transaction's. If this throws, abandon it. */
  public synchronized void adopt(String resource, ResourceBranch started, ResourceBranch.Use use)
      throws CallException {
    checkNotOver();
    takeTurn(branches.adopt(scope, resource, started, use instanceof JdbcGuard));
    uses.add(use);
    if (use instanceof JdbcGuard guard) {
      guards.put(resource, guard);
    }
  }

  /** Sees to it that this node hears the outcome, whatever its resources vote. */
  public synchronized void watchOutcome() throws CallException {
    if (watch == null) {
      checkNotOver();
      watch = branches.branch(scope, NoWork.WATCH);
    }
  }

  /** Completes once the resources are done with the call's branches: true if all went as told. */
  public CompletableFuture<Boolean> applied() {
    CompletableFuture<Boolean> all = CompletableFuture.completedFuture(true);
    for (Held each : held) {
      all = all.thenCombine(each.branch().ended, (clean, last) -> clean && last == Ending.CLEAN);
    }
    return all;
  }

  /** What has become of a closed call's work, once that is applied. Needs {@link #watchOutcome}. */
  public synchronized CompletableFuture<Outcome> outcome() {
    OpenBranch told = watch;
    return failed || told == null
        ? applied().thenApply(clean -> Outcome.ABORT)
        : applied().thenCombine(told.ended, (clean, ending) -> told.outcome);
  }

  /** Begins a call to a further service. */
  @Override
  public OutboundCall open(String address) throws CallException {
    awaitRegistrations();
    OutboundCall call = downstream.open(address);
    Listener told = listener;
    if (told != null) {
      told.calling(call);
    }
    return call;
  }

  /** Until that call ends, other calls of the transaction may use this one's branches. */
  public void lendDuring(OutboundCall further) {
    loans.lend(held.stream().map(Held::branch).toList());
    further.atEnd(this::awaitBorrowers);
  }

  private void awaitBorrowers() {
    try {
      await(loans.answered(), 0, "another call held its branch");
    } catch (CallException e) {
      abort(e.reason());
    }
  }

  private void checkNotOver() throws CallException {
    if (over) {
      throw CallException.failed("the call that this Work belonged to has returned");
    }
  }

  /** Takes this call's turn at the branch. Registration goes on while the service works. */
  private synchronized OpenBranch hold(String resource) throws CallException {
    checkNotOver();
    for (Held each : held) {
      if (each.branch().resource.equals(resource)) {
        return each.branch();
      }
    }
    return takeTurn(branches.branch(scope, resource));
  }

  private OpenBranch takeTurn(OpenBranch branch) throws CallException {
    OpenBranch.Turn turn = branch.queue();
    try {
      await(turn.begins(), 0, "another call held its branch");
      if (branch.closed || branch.workFailed) {
        checkJoined(registration(branch));
        checkNotAborted(branch);
        throw CallException.failed(
            "the transaction's branch in " + branch.resource + " takes no more work");
      }
    } catch (CallException e) {
      turn.over().complete(true);
      throw e;
    }
    held.add(new Held(branch, turn));
    return branch;
  }

  private synchronized void awaitRegistrations() throws CallException {
    List<BranchCall.Registered> all = new ArrayList<>();
    for (OpenBranch branch :
        Stream.concat(held.stream().map(Held::branch), Stream.ofNullable(watch)).toList()) {
      BranchCall.Registered registered = registration(branch);
      downstream.add(new Downstream(List.of(registered.registration()), true));
      all.add(registered);
    }
    for (BranchCall.Registered registered : all) {
      checkJoined(registered);
    }
  }

  private BranchCall.Registered registration(OpenBranch branch) throws CallException {
    // The machine answers by the expiry; the margin only covers a node that has stopped.
    return await(branch.registered, 5_000, "the branch was registering");
  }

  private void checkJoined(BranchCall.Registered registered) throws CallException {
    if (registered.failure() != null) {
      throw new CallException(
          CallException.Kind.NOT_JOINED,
          node.name() + " cannot join the transaction: " + registered.failure());
    }
  }

  private void checkNotAborted(OpenBranch branch) throws CallException {
    if (branch.aborted || branch.workFailed) {
      throw new CallException(CallException.Kind.ENDED, branches.abortCause(scope));
    }
  }

  private <T> T await(CompletableFuture<T> future, long margin, String activity)
      throws CallException {
    try {
      return future.get(scope.remaining(node.clock()).toMillis() + margin, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw CallException.failed("interrupted while " + activity);
    } catch (ExecutionException | TimeoutException e) {
      throw CallException.failed("the transaction expired while " + activity);
    }
  }

  @Override
  public synchronized Downstream succeed() throws CallException {
    Listener told = listener;
    if (told != null && !over) {
      told.beforeReply();
    }
    Optional<String> broken = stopWork();
    awaitRegistrations();
    downstream.seal();
    if (broken.isPresent() || downstream.doubt().isPresent()) {
      throw CallException.failed(broken.or(downstream::doubt).orElseThrow());
    }
    for (Held each : held) {
      checkNotAborted(each.branch());
    }
    if (downstream.aborted().isPresent()) {
      // The service has swallowed a fault, which may have left work behind.
      BranchCall.Registered veto = voteNo();
      if (!veto.closed()) {
        checkJoined(veto);
      }
    }
    return downstream.seal();
  }

  /** Says why a database has not kept the call's work, if one has not. */
  private Optional<String> stopWork() {
    over = true;
    String broken = null;
    for (ResourceBranch.Use use : uses) {
      try {
        use.end();
      } catch (SQLException e) {
        broken = e.getMessage();
      }
    }
    return Optional.ofNullable(broken);
  }

  /** Aborts the transaction through a branch of this call, or else through one made for that. */
  private BranchCall.Registered voteNo() throws CallException {
    OpenBranch branch = held.isEmpty() ? branches.branch(scope, NoWork.VETO) : held.get(0).branch();
    BranchCall.Registered registered = registration(branch);
    downstream.add(new Downstream(List.of(registered.registration()), true));
    branches.failWork(branch);
    return registered;
  }

  /** Sees to it that none of the call's work can commit, whatever becomes of its reply. */
  @Override
  public synchronized Downstream fail() {
    if (!failed) {
      failed = true;
      stopWork();
      try {
        downstream.seal();
        if (downstream.leftWork()) {
          // The caller aborts on an incomplete list, should the no vote fail to register.
          downstream.add(Downstream.UNKNOWN);
          voteNo();
        }
        awaitRegistrations();
      } catch (CallException e) {
        // The call is already on its way to a fault of its own.
        Log.of(Call.class).debug("transaction {}: {}", transactionId(), e.getMessage());
      } finally {
        held.forEach(each -> branches.failWork(each.branch()));
      }
    }
    return downstream.seal();
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Ending a turn cannot fail.
  public synchronized void close(boolean keep) {
    try {
      if (!keep) {
        fail();
      }
    } finally {
      loans.recall().thenRun(() -> held.forEach(each -> each.turn().over().complete(true)));
      Listener told = listener;
      listener = null;
      if (told != null) {
        told.closed();
      }
    }
  }

  /**
   * Closes an initiator's own work, which needs no vote to abort, without waiting for the group.
   */
  public synchronized Downstream abandon() {
    failed = true;
    stopWork();
    held.forEach(each -> branches.failWork(each.branch()));
    close(false);
    return downstream.seal();
  }
}
