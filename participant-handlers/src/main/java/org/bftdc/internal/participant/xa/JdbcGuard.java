package org.bftdc.internal.participant.xa;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Array;
import java.sql.Blob;
import java.sql.CallableStatement;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.NClob;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.Ref;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Statement;
import java.sql.Struct;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.errors.Errors;
import org.jspecify.annotations.Nullable;

/**
 * One call's view of a branch's connection. Every JDBC object that leads back to the connection is
 * wrapped, so that none of them can end the branch, or be used once the call has returned.
 */
public final class JdbcGuard implements ResourceBranch.Use {
  private static final List<Class<?>> WRAPPED =
      List.of(
          Statement.class,
          PreparedStatement.class,
          CallableStatement.class,
          ResultSet.class,
          ResultSetMetaData.class,
          ParameterMetaData.class,
          DatabaseMetaData.class,
          Array.class,
          Blob.class,
          Clob.class,
          NClob.class,
          SQLXML.class,
          Ref.class,
          Struct.class);

  private static final ClassValue<Class<?>[]> WRAPPED_AS =
      new ClassValue<>() {
        @Override
        protected Class<?>[] computeValue(Class<?> own) {
          return WRAPPED.stream()
              .filter(type -> type.isAssignableFrom(own))
              .toArray(Class<?>[]::new);
        }
      };

  private static final Set<String> CHANGES_ROW = Set.of("insertRow", "updateRow", "deleteRow");

  /** These leave the branch empty, so that its isolation can still be set. */
  private static final Set<String> READS_ONLY_SETTINGS =
      Set.of("getTransactionIsolation", "isReadOnly", "getWarnings", "clearWarnings", "isValid");

  private final JdbcBranch branch;
  private final XaSession session;
  private final Connection connection;
  private int running;
  private boolean ended;
  private volatile boolean wrote;

  public JdbcGuard(JdbcBranch branch) {
    this.branch = branch;
    this.session = branch.session();
    Class<?>[] types =
        Stream.concat(
                session.dialect().ownInterface(session.handle()).stream(),
                Stream.of(Connection.class))
            .toArray(Class<?>[]::new);
    this.connection = (Connection) proxy(session.handle(), null, types);
  }

  public Connection connection() {
    return connection;
  }

  @Override
  public boolean wrote() {
    return wrote;
  }

  @Override
  public void end() throws SQLException {
    synchronized (this) {
      ended = true;
      if (running > 0) {
        branch.abandon("another thread was still using it when the call returned");
      }
    }
    branch.check();
  }

  private synchronized XaSession.Use enter(@Nullable Statement statement) throws SQLException {
    if (ended) {
      throw new SQLException("the call that this connection belonged to has returned", "08003");
    }
    XaSession.Use use = branch.enter(statement);
    running++;
    return use;
  }

  private synchronized void leave() {
    running--;
  }

  private Object proxy(Object target, @Nullable Statement statement, Class<?>... types) {
    return Proxy.newProxyInstance(
        types[0].getClassLoader(),
        types,
        new Handler(target, target instanceof Statement own ? own : statement));
  }

  private static SQLException refusal(String what) {
    return new SQLException(
        what + " is not allowed: the group ends this transaction. Throw to abort it", "2D000");
  }

  private final class Handler implements InvocationHandler {
    private final Object target;

    /** What to cancel while a thread is in the target. */
    private final @Nullable Statement statement;

    Handler(Object target, @Nullable Statement statement) {
      this.target = target;
      this.statement = statement;
    }

    JdbcGuard guard() {
      return JdbcGuard.this;
    }

    @Override
    public @Nullable Object invoke(Object proxy, Method method, @Nullable Object @Nullable [] given)
        throws Throwable {
      @Nullable Object[] arguments = given == null ? new Object[0] : given;
      String name = method.getName();
      if (method.getDeclaringClass() == Object.class) {
        return switch (name) {
          case "equals" ->
              handlerOf(arguments[0]) instanceof Handler other && other.target == target;
          case "hashCode" -> System.identityHashCode(target);
          default -> target.toString();
        };
      }
      XaSession.Use use;
      try {
        use = enter(statement);
      } catch (SQLException e) {
        return switch (name) {
          case "close", "free" -> null;
          case "isClosed" -> true;
          case "isValid" -> false;
          default -> throw e;
        };
      }
      try (use) {
        return guarded(proxy, method, arguments);
      } finally {
        leave();
      }
    }

    private @Nullable Object guarded(Object proxy, Method method, @Nullable Object[] arguments)
        throws Throwable {
      String name = method.getName();
      if (name.equals("unwrap") || name.equals("isWrapperFor")) {
        return unwrap(proxy, name.equals("unwrap"), (Class<?>) requireNonNull(arguments[0]));
      }
      if (!method.getDeclaringClass().getPackageName().startsWith("java.")) {
        // What the driver's own methods leave behind, or hand out, is not known.
        session.retire();
        branch.markUsed();
        branch.watch();
        wrote = true;
      }
      String sql = PlainSql.in(name, arguments);
      if (sql != null) {
        admit(sql);
      } else if (CHANGES_ROW.contains(name)) {
        wrote = true;
      }
      return target instanceof Connection real
          ? onConnection(real, method, arguments)
          : forward(method, arguments);
    }

    private void admit(String sql) throws SQLException {
      PlainSql.Kind kind = PlainSql.of(sql);
      if (kind == PlainSql.Kind.OTHER) {
        if (session.dialect().endsTransaction(session.handle(), sql)) {
          throw refusal("SQL that ends a transaction");
        }
        branch.watch();
      }
      if (kind != PlainSql.Kind.QUERY) {
        wrote = true;
      }
    }

    private @Nullable Object onConnection(
        Connection real, Method method, @Nullable Object[] arguments) throws Throwable {
      String name = method.getName();
      Object first = arguments.length == 0 ? null : arguments[0];
      if (name.equals("commit")
          || name.equals("abort")
          || (name.equals("rollback") && arguments.length == 0)
          || (name.equals("setAutoCommit") && Boolean.TRUE.equals(first))) {
        throw refusal(name + (first instanceof Boolean ? "(true)" : "()"));
      } else if (name.equals("getAutoCommit")) {
        return false;
      } else if (name.equals("setTransactionIsolation") && first instanceof Integer level) {
        if (real.getTransactionIsolation() != level) {
          branch.reconfigure("the isolation level", same -> real.setTransactionIsolation(level));
        }
      } else if (name.equals("setReadOnly") && first instanceof Boolean readOnly) {
        if (real.isReadOnly() != readOnly) {
          branch.reconfigure("read-only", same -> real.setReadOnly(readOnly));
        }
      } else if (!name.equals("close") && !name.equals("setAutoCommit")) {
        // A driver may keep any other setting on its own side, where no reset reaches it.
        if (name.equals("setSavepoint")) {
          branch.watch();
        } else if (name.startsWith("set")) {
          session.retire();
        }
        if (!READS_ONLY_SETTINGS.contains(name)) {
          branch.markUsed();
        }
        return forward(method, arguments);
      }
      return null;
    }

    /** A driver's own interface is guarded like the others; its classes cannot be. */
    private Object unwrap(Object proxy, boolean wanted, Class<?> type) throws SQLException {
      if (type.isInstance(proxy)) {
        return wanted ? proxy : true;
      }
      java.sql.Wrapper wrapper = (java.sql.Wrapper) target;
      if (!wanted) {
        return type.isInterface() && wrapper.isWrapperFor(type);
      }
      if (!type.isInterface()) {
        throw new SQLException(
            "cannot unwrap to the class "
                + type.getName()
                + "; ask for an interface of the driver");
      }
      return proxy(wrapper.unwrap(type), statement, type);
    }

    private @Nullable Object forward(Method method, @Nullable Object[] arguments) throws Throwable {
      for (int i = 0; i < arguments.length; i++) {
        if (handlerOf(arguments[i]) instanceof Handler own && own.guard() == JdbcGuard.this) {
          arguments[i] = own.target;
        }
      }
      try {
        return wrap(method.invoke(target, arguments));
      } catch (InvocationTargetException e) {
        Throwable cause = requireNonNull(e.getCause());
        if (cause instanceof SQLException error) {
          failed(error);
        }
        throw cause;
      }
    }

    /** A statement that was cut off says why, instead of "cancelled" or "interrupted". */
    private void failed(SQLException error) throws SQLException {
      branch.suspect();
      try {
        branch.check();
      } catch (SQLException rolledBack) {
        rolledBack.addSuppressed(error);
        throw rolledBack;
      }
      if (session.dialect().losesBranch(error)) {
        branch.abandon(Errors.cause(error));
      }
    }

    private @Nullable Object wrap(@Nullable Object result) {
      if (result instanceof Connection) {
        return connection;
      }
      if (result instanceof Closeable && (target instanceof Blob || target instanceof Clob)) {
        // A large object's stream talks to the connection behind the guard's back.
        session.retire();
        branch.suspect();
      }
      if (result == null || result.getClass().getClassLoader() == null) {
        return result;
      }
      Class<?>[] types = WRAPPED_AS.get(result.getClass());
      return types.length == 0 ? result : proxy(result, statement, types);
    }
  }

  private static @Nullable InvocationHandler handlerOf(@Nullable Object object) {
    return object != null && Proxy.isProxyClass(object.getClass())
        ? Proxy.getInvocationHandler(object)
        : null;
  }
}
