package org.bftdc.internal.participant;

import java.net.URI;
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
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.bftdc.internal.participant.xa.JdbcGuard;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.send.Propagation;
import org.bftdc.internal.runtime.stock.Scope;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.participant.Work;
import org.jspecify.annotations.Nullable;

/** One service call, or one volatile flush, within a transaction. */
public final class Call implements Work {
  private static final String PROPERTY = Call.class.getName();

  private record Held(Enlisted branch, Enlisted.Turn turn) {}

  private final Host host;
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

  Call(Host host, Branches branches, Scope scope, @Nullable String caller) {
    this.host = host;
    this.branches = branches;
    this.scope = scope;
    this.activation = scope.activation();
    this.caller = caller;
    this.downstream = new Propagation(host, scope);
  }

  public static Optional<Call> of(MessageContext request) {
    return Optional.ofNullable((Call) request.getLocalProperty(PROPERTY, false));
  }

  void attachTo(MessageContext request) {
    request.setProperty(PROPERTY, this);
  }

  @Override
  public String transactionId() {
    return activation.tx().toString();
  }

  @Override
  public Optional<String> caller() {
    return Optional.ofNullable(caller);
  }

  @Override
  public Connection connection(String dataSource) throws SQLException {
    if (!(branches.driver(dataSource) instanceof XaDriver database)) {
      throw new IllegalArgumentException(dataSource + " is not a data source");
    }
    try {
      return guard(dataSource, database).connection();
    } catch (AxisFault e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  private synchronized JdbcGuard guard(String dataSource, XaDriver database)
      throws AxisFault, SQLException {
    Enlisted branch = hold(dataSource);
    JdbcGuard guard = guards.get(dataSource);
    if (guard == null) {
      guard = new JdbcGuard(database.branch(branch.key, payer(), Duration.ofMillis(remaining())));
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
        ? host.notary().group().nameOf(activation.signer())
        : Objects.requireNonNullElse(caller, "unsigned callers");
  }

  private long remaining() {
    return Math.max(0, activation.statement().expires() - host.clock().millis());
  }

  @Override
  public String enlist(String resource) throws AxisFault {
    Enlisted branch = hold(resource);
    return branch.driver.name(branch.key);
  }

  @Override
  public OMElement call(URI service, String action, OMElement body) throws AxisFault {
    awaitRegistrations();
    return downstream.call(service, action, body);
  }

  /** Takes this call's turn at the branch. Registration goes on while the service works. */
  private synchronized Enlisted hold(String resource) throws AxisFault {
    if (over) {
      throw new AxisFault("the call that this Work belonged to has returned");
    }
    Held already = held.get(resource);
    if (already != null) {
      return already.branch();
    }
    Enlisted branch = branches.branch(scope, resource);
    Enlisted.Turn turn = branch.queue();
    try {
      await(turn.begins(), 0, "another call held its branch");
      if (branch.closed || branch.spoiled) {
        checkJoined(registration(branch));
        checkNotAborted(branch);
        throw new AxisFault("the transaction's branch in " + resource + " takes no more work");
      }
    } catch (AxisFault e) {
      turn.over().complete(true);
      throw e;
    }
    held.put(resource, new Held(branch, turn));
    return branch;
  }

  private synchronized void awaitRegistrations() throws AxisFault {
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

  private BranchCall.Registered registration(Enlisted branch) throws AxisFault {
    // The machine answers by the expiry; the margin only covers a node that has stopped.
    return await(branch.registered, 5_000, "the branch was registering");
  }

  private void checkJoined(BranchCall.Registered registered) throws AxisFault {
    if (registered.failure() != null) {
      throw new AxisFault(
          host.name() + " cannot join the transaction: " + registered.failure(),
          Propagation.NOT_JOINED);
    }
  }

  private void checkNotAborted(Enlisted branch) throws AxisFault {
    if (branch.aborted || branch.spoiled) {
      throw new AxisFault(branches.abortCause(scope), Names.wscoor("InvalidState"));
    }
  }

  private <T> T await(CompletableFuture<T> future, long margin, String activity) throws AxisFault {
    try {
      return future.get(remaining() + margin, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AxisFault("interrupted while " + activity, e);
    } catch (ExecutionException | TimeoutException e) {
      throw new AxisFault("the transaction expired while " + activity, e);
    }
  }

  /**
   * Takes no more work, and returns what a normal reply must carry. The call keeps its turns, so
   * that no branch can vote before {@link #close}.
   *
   * @throws AxisFault if the call may not reply normally
   */
  synchronized ContextXml.Downstream succeed() throws AxisFault {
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

  private void checkWhole() throws AxisFault {
    Optional<String> broken = stopWork();
    awaitRegistrations();
    downstream.seal();
    if (broken.isPresent() || downstream.doubt().isPresent()) {
      throw new AxisFault(broken.or(downstream::doubt).orElseThrow());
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
  private BranchCall.Registered voteNo() throws AxisFault {
    Enlisted branch =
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
      } catch (AxisFault e) {
        // The call is already on its way to a fault of its own.
        Log.of(Call.class).debug("transaction {}: {}", transactionId(), e.getMessage());
      } finally {
        held.values().forEach(each -> branches.spoil(each.branch()));
      }
    }
    return downstream.seal();
  }

  /** The normal reply has been sent whole. */
  synchronized void replied() {
    replied = true;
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
  synchronized void finishFlush(boolean succeeded) throws AxisFault {
    if (succeeded) {
      checkWhole();
      Optional<String> aborted = downstream.aborted();
      if (aborted.isPresent()) {
        throw new AxisFault(aborted.get());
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
