package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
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
  private volatile boolean over;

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
      return guard(database.connection(hold(dataSource).key));
    } catch (AxisFault e) {
      throw new SQLException(e.getMessage(), e);
    }
  }

  /** The branch outlives the call, so closing is put off; and use after the call is refused. */
  private Connection guard(Connection connection) {
    return (Connection)
        Proxy.newProxyInstance(
            Call.class.getClassLoader(),
            new Class<?>[] {Connection.class},
            (proxy, method, arguments) -> {
              if (method.getName().equals("close")) {
                return null;
              }
              if (over && !method.getDeclaringClass().equals(Object.class)) {
                throw new SQLException("the call that this connection belonged to has returned");
              }
              try {
                return method.invoke(connection, arguments);
              } catch (InvocationTargetException e) {
                throw requireNonNull(e.getCause());
              }
            });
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
    String failure = null;
    for (Held each : held.values()) {
      // The machine answers by the expiry; the margin only covers a node that has stopped.
      BranchCall.Registered registered =
          await(each.branch().registered, 5_000, "the branch was registering");
      downstream.add(new ContextXml.Downstream(List.of(registered.registration()), true));
      failure = failure == null ? registered.failure() : failure;
    }
    if (failure != null) {
      throw new AxisFault(
          host.name() + " cannot join the transaction: " + failure,
          Names.wscoor("CannotRegisterParticipant"));
    }
  }

  private <T> T await(CompletableFuture<T> future, long margin, String activity) throws AxisFault {
    try {
      return future.get(
          Math.max(0, activation.statement().expires() - host.clock().millis()) + margin,
          TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AxisFault("interrupted while " + activity, e);
    } catch (ExecutionException | TimeoutException e) {
      throw new AxisFault("the transaction expired while " + activity, e);
    }
  }

  /** Ends the call. Throws if it may not reply normally, having undone its work. */
  synchronized void finish(boolean succeeded) throws AxisFault {
    if (over) {
      return;
    }
    over = true;
    boolean clean = false;
    try {
      awaitRegistrations();
      downstream.seal();
      Optional<String> doubt = downstream.doubt();
      if (succeeded && doubt.isPresent()) {
        throw new AxisFault(doubt.get());
      }
      clean = succeeded;
    } finally {
      for (Held each : held.values()) {
        if (!clean) {
          branches.spoil(each.branch());
        }
        each.turn().over().complete(true);
      }
    }
  }

  /** Ends the call as failed unless it has ended, and returns what its reply must carry. */
  ContextXml.Downstream abandon() {
    try {
      finish(false);
    } catch (AxisFault e) {
      // The call is already on its way to a fault of its own.
      Log.of(Call.class).debug("transaction {}: {}", transactionId(), e.getMessage());
    }
    return downstream.seal();
  }
}
