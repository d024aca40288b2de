package org.bftdc.internal.participant.xa;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A pooled connection that was taken outside any transaction. If its thread later has one, new
 * statements belong to that, so that no work slips past a rollback.
 */
public final class PlainConnection implements InvocationHandler {
  /** The transaction of the thread that asks. */
  public interface Ambient {
    boolean exists();

    Connection connection() throws SQLException;
  }

  private static final Set<String> NEVER_FORWARDED =
      Set.of("isValid", "getMetaData", "getWarnings", "clearWarnings", "isWrapperFor", "abort");

  private final XaSession session;
  private final Ambient ambient;
  private final Runnable release;
  private final Connection proxy = proxy(Connection.class, this);
  private final Set<Statement> statements = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();

  private PlainConnection(XaSession session, Ambient ambient, Runnable release) {
    this.session = session;
    this.ambient = ambient;
    this.release = release;
  }

  static Connection on(XaSession session, Ambient ambient, Runnable release) {
    return new PlainConnection(session, ambient, release).proxy;
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(
            PlainConnection.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  @Override
  public @Nullable Object invoke(Object self, Method method, @Nullable Object @Nullable [] given)
      throws Throwable {
    @Nullable Object[] arguments = given == null ? new Object[0] : given;
    String name = method.getName();
    if (method.getDeclaringClass() == Object.class) {
      return identity(self, name, arguments, session.handle());
    } else if (name.equals("close")) {
      close();
      return null;
    } else if (name.equals("isClosed") || (name.equals("isValid") && closed.get())) {
      return name.equals("isClosed") && closed.get();
    } else if (closed.get()) {
      throw new SQLException("the connection is closed", "08003");
    } else if (ambient.exists() && !NEVER_FORWARDED.contains(name)) {
      return forward(ambient.connection(), method, arguments);
    }
    if (name.equals("setReadOnly") || name.equals("setTransactionIsolation")) {
      session.markDirty();
    } else if (name.equals("unwrap")
        || name.equals("abort")
        || (name.startsWith("set")
            && !name.equals("setAutoCommit")
            && !name.equals("setSavepoint"))) {
      session.retire();
    }
    Object result = use(session.handle(), method, arguments);
    if (result instanceof Statement statement) {
      statements.add(statement);
      return proxy(method.getReturnType(), (own, used, with) -> on(statement, own, used, with));
    }
    return result;
  }

  private @Nullable Object on(
      Statement statement, Object self, Method method, @Nullable Object @Nullable [] given)
      throws Throwable {
    @Nullable Object[] arguments = given == null ? new Object[0] : given;
    String name = method.getName();
    if (method.getDeclaringClass() == Object.class) {
      return identity(self, name, arguments, statement);
    } else if (name.equals("getConnection")) {
      return proxy;
    } else if (name.equals("close")) {
      statements.remove(statement);
    } else if (name.startsWith("exec") && ambient.exists()) {
      throw new SQLException(
          "this statement was made before the transaction began, and would commit by itself",
          "25000");
    }
    return use(statement, method, arguments);
  }

  private static Object identity(
      Object self, String method, @Nullable Object[] arguments, Object target) {
    return switch (method) {
      case "equals" -> self == arguments[0];
      case "hashCode" -> System.identityHashCode(self);
      default -> target.toString();
    };
  }

  private @Nullable Object use(Object target, Method method, @Nullable Object[] arguments)
      throws Throwable {
    String sql = PlainSql.in(method.getName(), arguments);
    if (sql != null && PlainSql.of(sql) == PlainSql.Kind.OTHER) {
      session.markDirty();
    }
    try {
      return forward(target, method, arguments);
    } catch (SQLException e) {
      if (String.valueOf(e.getSQLState()).startsWith("08")) {
        session.retire();
      }
      throw e;
    }
  }

  private static @Nullable Object forward(
      Object target, Method method, @Nullable Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw requireNonNull(e.getCause());
    }
  }

  private void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    try {
      for (Statement statement : statements) {
        statement.close();
      }
      if (!session.handle().getAutoCommit()) {
        session.handle().rollback();
        session.handle().setAutoCommit(true);
      }
    } catch (SQLException | RuntimeException e) {
      session.retire();
    } finally {
      release.run();
    }
  }
}
