package org.bftdc.internal.participant.core;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.bftdc.internal.participant.xa.JdbcGuard;
import org.bftdc.internal.protocol.participant.BranchCall;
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

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Map<Class<?>, Object> views = new ConcurrentHashMap<>();
  private final Branches branches;
  private final Scope scope;
  private final Signed<Activation> activation;
  private final @Nullable String caller;
  private final Propagation downstream;
  private final Map<String, Held> held = new LinkedHashMap<>();
  private final Map<String, JdbcGuard> guards = new LinkedHashMap<>();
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

  public Connection connection(String dataSource) throws SQLException {
    if (!(branches.driver(dataSource) instanceof XaDriver database)) {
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

  /** Begins a call to a further service. */
  @Override
  public OutboundCall open(String address) throws SoapFault {
    awaitRegistrations();
    return downstream.open(address);
  }

  /** Takes this call's turn at the branch. Registration goes on while the service works. */
  private synchronized OpenBranch hold(String resource) throws SoapFault {
    if (over) {
      throw SoapFault.receiver("the call that this Work belonged to has returned");
    }
    Held already = held.get(resource);
    if (already != null) {
      return already.branch();
    }
    OpenBranch branch = branches.branch(scope, resource);
    OpenBranch.Turn turn = branch.queue();
    try {
      await(turn.begins(), 0, "another call held its branch");
      if (branch.closed || branch.spoiled) {
        checkJoined(registration(branch));
        checkNotAborted(branch);
        throw SoapFault.receiver("the transaction's branch in " + resource + " takes no more work");
      }
    } catch (SoapFault e) {
      turn.over().complete(true);
      throw e;
    }
    held.put(resource, new Held(branch, turn));
    return branch;
  }

  private synchronized void awaitRegistrations() throws SoapFault {
    List<BranchCall.Registered> all = new ArrayList<>();
    for (Held each : held.values()) {
      BranchCall.Registered registered = registration(each.branch());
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
  synchronized ContextXml.Downstream succeed() throws SoapFault {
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
    for (Held each : held.values()) {
      checkNotAborted(each.branch());
    }
  }

  /** Says why a database has not kept the call's work, if one has not. */
  private Optional<String> stopWork() {
    over = true;
    String broken = null;
    for (JdbcGuard guard : guards.values()) {
      try {
        guard.end();
      } catch (SQLException e) {
        broken = e.getMessage();
      }
    }
    return Optional.ofNullable(broken);
  }

  /** Aborts the transaction through a branch of this call, or else through one made for that. */
  private BranchCall.Registered voteNo() throws SoapFault {
    OpenBranch branch =
        held.isEmpty()
            ? branches.branch(scope, Veto.NAME)
            : held.values().iterator().next().branch();
    BranchCall.Registered registered = registration(branch);
    downstream.add(new ContextXml.Downstream(List.of(registered.registration()), true));
    branches.spoil(branch);
    return registered;
  }

  /** Sees to it that none of the call's work can commit, and returns what its fault must carry. */
  synchronized ContextXml.Downstream fail() {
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
        held.values().forEach(each -> branches.spoil(each.branch()));
      }
    }
    return downstream.seal();
  }

  /** What {@link #succeed} or {@link #fail} allowed has been sent whole. */
  synchronized void replied() {
    replied = over;
  }

  /** Lets others at the call's branches. Unless its reply has been sent, the call has failed. */
  synchronized void close() {
    try {
      if (!replied) {
        fail();
      }
    } finally {
      held.values().forEach(each -> each.turn().over().complete(true));
    }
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
