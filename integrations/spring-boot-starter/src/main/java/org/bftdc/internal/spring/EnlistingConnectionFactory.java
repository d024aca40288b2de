package org.bftdc.internal.spring;

import jakarta.jms.Connection;
import jakarta.jms.ConnectionFactory;
import jakarta.jms.JMSContext;
import jakarta.jms.JMSException;
import jakarta.jms.Session;
import jakarta.jms.TransactionInProgressException;
import jakarta.jms.XAConnection;
import jakarta.jms.XAConnectionFactory;
import jakarta.transaction.SystemException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.bftdc.internal.jta.JtaManager;
import org.bftdc.internal.jta.JtaTransaction;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.participant.xa.EnlistedBranch;
import org.bftdc.internal.participant.xa.RegisteredResource;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.messaginghub.pooled.jms.JmsPoolConnectionFactory;
import org.messaginghub.pooled.jms.JmsPoolSession;
import org.messaginghub.pooled.jms.pool.PooledConnection;
import org.messaginghub.pooled.jms.pool.PooledConnectionKey;
import org.messaginghub.pooled.jms.pool.PooledSessionKey;
import org.springframework.aop.framework.ProxyFactory;

/**
 * A pool whose sessions belong to the transaction of the thread that creates them. A session stays
 * with its branch until that has ended. One that is created in no transaction is an ordinary one.
 */
final class EnlistingConnectionFactory implements ConnectionFactory, AutoCloseable {
  /** No acknowledge mode, so that XA sessions have a pool of their own. */
  private static final int IN_TRANSACTION = -1;

  private static final long QUEUEING_MILLIS = 30_000;

  private final JtaManager manager;
  private final String name;
  private final RegisteredResource recovery;
  private final Pool pool = new Pool();

  EnlistingConnectionFactory(TransactionService service, String name, XAConnectionFactory broker) {
    this.manager = service.manager();
    this.name = name;
    pool.setConnectionFactory(broker);
    pool.setBlockIfSessionPoolIsFullTimeout(QUEUEING_MILLIS);
    recovery =
        service.resource(
            name,
            () -> {
              XAConnection connection = broker.createXAConnection();
              try {
                return new RegisteredResource.Opened(
                    connection.createXASession().getXAResource(), connection);
              } catch (JMSException | RuntimeException e) {
                connection.close();
                throw e;
              }
            });
  }

  private final class Pool extends JmsPoolConnectionFactory {
    @Override
    public void setConnectionFactory(Object factory) {
      connectionFactory = factory;
    }

    @Override
    protected Connection createProviderConnection(PooledConnectionKey key) throws JMSException {
      XAConnectionFactory broker = (XAConnectionFactory) connectionFactory;
      return key.getUserName() == null
          ? broker.createXAConnection()
          : broker.createXAConnection(key.getUserName(), key.getPassword());
    }

    @Override
    protected PooledConnection createPooledConnection(Connection connection) {
      return new Enlisting(connection);
    }
  }

  private final class Enlisting extends PooledConnection {
    Enlisting(Connection connection) {
      super(connection);
    }

    @Override
    protected Session makeSession(PooledSessionKey key) throws JMSException {
      return key.getAckMode() == IN_TRANSACTION
          ? ((XAConnection) connection).createXASession()
          : super.makeSession(key);
    }

    @Override
    public Session createSession(boolean transacted, int mode) throws JMSException {
      JtaTransaction transaction = manager.getTransaction();
      if (transaction == null) {
        return super.createSession(transacted, mode);
      }
      JmsPoolSession session = (JmsPoolSession) super.createSession(false, IN_TRANSACTION);
      session.setIgnoreClose(true);
      session.setIsXa(true);
      incrementReferenceCount();
      AtomicBoolean released = new AtomicBoolean();
      EnlistedBranch.Release release =
          reusable -> {
            if (!released.getAndSet(true)) {
              release(session, reusable);
            }
          };
      try {
        transaction.enlist(name, session.getXAResource(), release);
        return session;
      } catch (SystemException | RuntimeException e) {
        release.run(false);
        throw new JMSException(e.getMessage(), null, e);
      }
    }

    private void release(JmsPoolSession session, boolean reusable) {
      try {
        session.internalClose(!reusable);
      } catch (JMSException | RuntimeException e) {
        Log.of(EnlistingConnectionFactory.class).debug("closing a session: {}", Errors.cause(e));
      } finally {
        decrementReferenceCount();
      }
    }
  }

  @Override
  public Connection createConnection() throws JMSException {
    return guard(pool.createConnection());
  }

  @Override
  public Connection createConnection(String user, String password) throws JMSException {
    return guard(pool.createConnection(user, password));
  }

  private Connection guard(Connection connection) {
    return proxy(
        Connection.class,
        connection,
        (method, call) -> {
          Object result = call.proceed();
          return result instanceof Session session && manager.getTransaction() != null
              ? guard(session)
              : result;
        });
  }

  /** Spring commits a "transacted" session after the transaction, and expects just this refusal. */
  private static Session guard(Session session) {
    return proxy(
        Session.class,
        session,
        (method, call) -> {
          if (method.equals("commit") || method.equals("rollback")) {
            throw new TransactionInProgressException("the session's transaction is JTA's");
          }
          return call.proceed();
        });
  }

  private interface Around {
    @Nullable Object invoke(String method, MethodInvocation call) throws Throwable;
  }

  private static <T> T proxy(Class<T> type, T target, Around around) {
    ProxyFactory factory = new ProxyFactory(target);
    factory.addAdvice((MethodInterceptor) call -> around.invoke(call.getMethod().getName(), call));
    return type.cast(factory.getProxy(EnlistingConnectionFactory.class.getClassLoader()));
  }

  @Override
  public JMSContext createContext() {
    return pool.createContext();
  }

  @Override
  public JMSContext createContext(int mode) {
    return pool.createContext(mode);
  }

  @Override
  public JMSContext createContext(String user, String password) {
    return pool.createContext(user, password);
  }

  @Override
  public JMSContext createContext(String user, String password, int mode) {
    return pool.createContext(user, password, mode);
  }

  @Override
  public void close() {
    pool.stop();
    recovery.close();
  }
}
