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
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.JdbcGuard;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** One service call, or one volatile flush, within a transaction. */
public final class Call implements CallSource {
  private record Held(OpenBranch branch, OpenBranch.Turn turn) {}

  /** What a transaction manager does at the end of a call, on the call's thread. */
  public interface Listener {
    /** The last moment for work. Not run if the call fails. */
    void beforeReply() throws SoapFault;

    void closed();
  }

  private final NodeContext node;
  private final SignedClient signedClient;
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
  private volatile boolean reentrant;

  /** It has no work, and so no turn is taken at it. */
  private @Nullable OpenBranch watch;

  private boolean over;
  private boolean replied;
  private boolean failed;

  Call(
      NodeContext node,
      SignedClient signedClient,
      Branches branches,
      Scope scope,
      @Nullable String caller) {
    this.node = node;
    this.signedClient = signedClient;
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
  public <T> T view(Class<T> type, Function<SignedClient, T> maker) {
    return type.cast(views.computeIfAbsent(type, key -> maker.apply(signedClient)));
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

  /** While this call waits for a service, others of its transaction may use its branches. */
  public void allowReentry() {
    reentrant = true;
  }

  /** The transaction must not commit. The call may work on, but makes no further call. */
  public void abort(String why) {
    downstream.abort(why);
  }

  /** Why the transaction cannot commit, as far as this call knows. Does not block. */
  public Optional<String> doom() {
    Optional<String> why = downstream.aborted().or(downstream::doubt);
    boolean lost =
        remaining().isZero()
            || held.stream().anyMatch(each -> each.branch().aborted || each.branch().spoiled);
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
    } catch (SoapFault e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  private synchronized JdbcGuard guard(String dataSource, XaDriver database)
      throws SoapFault, SQLException {
    OpenBranch branch = hold(dataSource);
    JdbcGuard guard = guards.get(dataSource);
    if (guard == null) {
      guard = new JdbcGuard(database.branch(branch.key, payer(), scope.remaining(node.clock())));
      guards.put(dataSource, guard);
      uses.add(guard);
      if (branch.aborted) {
        // The abort came while it was connecting, and found nothing to cut short.
        database.cutShort(branch.key, branches.abortCause(scope));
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

  public String enlist(String resource) throws SoapFault {
    OpenBranch branch = hold(resource);
    return branch.driver.name(branch.key);
  }

  /** For a branch that is about to be started, and then adopted. */
  public BranchXid newXid() {
    return branches.xid(branches.newKey(scope));
  }

  /** Makes a branch that has started one of the transaction's. If this throws, abandon it. */
  public synchronized void adopt(String resource, ResourceBranch started, ResourceBranch.Use use)
      throws SoapFault {
    checkNotOver();
    takeTurn(branches.adopt(scope, resource, started, use instanceof JdbcGuard));
    uses.add(use);
    if (use instanceof JdbcGuard guard) {
      guards.put(resource, guard);
    }
  }

  /** Sees to it that this node hears the outcome, whatever its resources vote. */
  public synchronized void watchOutcome() throws SoapFault {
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
  public OutboundCall open(String address) throws SoapFault {
    awaitRegistrations();
    OutboundCall call = downstream.open(address);
    if (reentrant) {
      loans.lend(held.stream().map(Held::branch).toList());
      call.atEnd(this::awaitBorrowers);
    }
    return call;
  }

  private void awaitBorrowers() {
    try {
      await(loans.answered(), 0, "another call held its branch");
    } catch (SoapFault e) {
      abort(e.reason());
    }
  }

  private void checkNotOver() throws SoapFault {
    if (over) {
      throw SoapFault.receiver("the call that this Work belonged to has returned");
    }
  }

  /** Takes this call's turn at the branch. Registration goes on while the service works. */
  private synchronized OpenBranch hold(String resource) throws SoapFault {
    checkNotOver();
    for (Held each : held) {
      if (each.branch().resource.equals(resource)) {
        return each.branch();
      }
    }
    return takeTurn(branches.branch(scope, resource));
  }

  private OpenBranch takeTurn(OpenBranch branch) throws SoapFault {
    OpenBranch.Turn turn = branch.queue();
    try {
      await(turn.begins(), 0, "another call held its branch");
      if (branch.closed || branch.spoiled) {
        checkJoined(registration(branch));
        checkNotAborted(branch);
        throw SoapFault.receiver(
            "the transaction's branch in " + branch.resource + " takes no more work");
      }
    } catch (SoapFault e) {
      turn.over().complete(true);
      throw e;
    }
    held.add(new Held(branch, turn));
    return branch;
  }

  private synchronized void awaitRegistrations() throws SoapFault {
    List<BranchCall.Registered> all = new ArrayList<>();
    for (OpenBranch branch :
        Stream.concat(held.stream().map(Held::branch), Stream.ofNullable(watch)).toList()) {
      BranchCall.Registered registered = registration(branch);
      downstream.add(new ContextXml.Downstream(List.of(registered.registration()), true));
      all.add(registered);
    }
    for (BranchCall.Registered registered : all) {
      checkJoined(registered);
    }
  }

  private BranchCall.Registered registration(OpenBranch branch) throws SoapFault {
    // The machine answers by the expiry; the margin only covers a node that has stopped.
    return await(branch.registered, 5_000, "the branch was registering");
  }

  private void checkJoined(BranchCall.Registered registered) throws SoapFault {
    if (registered.failure() != null) {
      throw new SoapFault(
          OutboundCall.NOT_JOINED,
          node.name() + " cannot join the transaction: " + registered.failure());
    }
  }

  private void checkNotAborted(OpenBranch branch) throws SoapFault {
    if (branch.aborted || branch.spoiled) {
      throw new SoapFault(Names.wscoor("InvalidState"), branches.abortCause(scope));
    }
  }

  private <T> T await(CompletableFuture<T> future, long margin, String activity) throws SoapFault {
    try {
      return future.get(scope.remaining(node.clock()).toMillis() + margin, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw SoapFault.receiver("interrupted while " + activity);
    } catch (ExecutionException | TimeoutException e) {
      throw SoapFault.receiver("the transaction expired while " + activity);
    }
  }

  /**
   * Takes no more work, and returns what a normal reply must carry. The call keeps its turns, so
   * that no branch can vote before {@link #close}.
   *
   * @throws SoapFault if the call may not reply normally
   */
  public synchronized ContextXml.Downstream succeed() throws SoapFault {
    Listener told = listener;
    if (told != null && !over) {
      told.beforeReply();
    }
    checkWhole();
    if (downstream.aborted().isPresent()) {
      // The service has swallowed a fault, which may have left work behind.
      BranchCall.Registered veto = voteNo();
      if (!veto.closed()) {
        checkJoined(veto);
      }
    }
    return downstream.seal();
  }

  private void checkWhole() throws SoapFault {
    Optional<String> broken = stopWork();
    awaitRegistrations();
    downstream.seal();
    if (broken.isPresent() || downstream.doubt().isPresent()) {
      throw SoapFault.receiver(broken.or(downstream::doubt).orElseThrow());
    }
    for (Held each : held) {
      checkNotAborted(each.branch());
    }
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
  private BranchCall.Registered voteNo() throws SoapFault {
    OpenBranch branch = held.isEmpty() ? branches.branch(scope, NoWork.VETO) : held.get(0).branch();
    BranchCall.Registered registered = registration(branch);
    downstream.add(new ContextXml.Downstream(List.of(registered.registration()), true));
    branches.spoil(branch);
    return registered;
  }

  /** Sees to it that none of the call's work can commit, and returns what its fault must carry. */
  public synchronized ContextXml.Downstream fail() {
    if (!failed) {
      failed = true;
      stopWork();
      try {
        downstream.seal();
        if (downstream.leftWork()) {
          // The caller aborts on an incomplete list, should the no vote fail to register.
          downstream.add(new ContextXml.Downstream(List.of(), false));
          voteNo();
        }
        awaitRegistrations();
      } catch (SoapFault e) {
        // The call is already on its way to a fault of its own.
        Log.of(Call.class).debug("transaction {}: {}", transactionId(), e.getMessage());
      } finally {
        held.forEach(each -> branches.spoil(each.branch()));
      }
    }
    return downstream.seal();
  }

  /** What {@link #succeed} or {@link #fail} allowed has been sent whole. */
  public synchronized void replied() {
    replied = over;
  }

  /** Lets others at the call's branches. Unless its reply has been sent, the call has failed. */
  @SuppressWarnings("FutureReturnValueIgnored") // Ending a turn cannot fail.
  public synchronized void close() {
    try {
      if (!replied) {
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
  public synchronized ContextXml.Downstream abandon() {
    failed = true;
    stopWork();
    held.forEach(each -> branches.spoil(each.branch()));
    close();
    return downstream.seal();
  }

  /** A flush has no reply. Its branch votes no if this throws. */
  synchronized void finishFlush(boolean succeeded) throws SoapFault {
    if (succeeded) {
      checkWhole();
      Optional<String> aborted = downstream.aborted();
      if (aborted.isPresent()) {
        throw SoapFault.receiver(aborted.get());
      }
      replied();
    }
  }

  /** Returns the Registrations that the flush has made. */
  synchronized List<Signed<Registration>> closeFlush() {
    close();
    return downstream.seal().registrations();
  }
}
