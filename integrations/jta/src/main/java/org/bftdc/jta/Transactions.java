package org.bftdc.jta;

import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.UserTransaction;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.xa.RegisteredResource;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.node.ConfigurationException;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;

/**
 * A node's Jakarta Transactions. A transaction that stays within one resource commits there in one
 * phase. At its second resource or its first call it becomes the group's, which then decides it. A
 * service's thread has its caller's transaction. All stops with the node.
 */
public final class Transactions {
  private final TransactionService service;
  private final Map<String, DataSource> dataSources;

  private Transactions(TransactionService service, Map<String, DataSource> dataSources) {
    this.service = service;
    this.dataSources = dataSources;
  }

  /**
   * Begins to describe a node's resources. This takes the place of {@code Initiator.on} and {@code
   * Participant.on}. The node must listen.
   *
   * @param node a node with the role {@code initiator}, {@code participant} or both
   * @return a builder
   */
  public static Builder on(Node node) {
    return new Builder(Host.of(node));
  }

  /** Returns the transaction manager. */
  public TransactionManager transactionManager() {
    return service.manager();
  }

  /** Returns the application's view of the transaction manager. */
  public UserTransaction userTransaction() {
    return service.manager();
  }

  /** Returns the synchronization registry. */
  public TransactionSynchronizationRegistry synchronizationRegistry() {
    return service.manager();
  }

  /**
   * Returns a pool whose connections join the transaction of the thread that uses them.
   *
   * @param name a name given to {@link Builder#dataSource}
   */
  public DataSource dataSource(String name) {
    DataSource found = dataSources.get(name);
    if (found == null) {
      throw new IllegalArgumentException(
          "there is no data source named " + name + "; there are " + dataSources.keySet());
    }
    return found;
  }

  /**
   * Returns the node's participant, which deploys Axis2 services.
   *
   * @throws IllegalStateException if the node lacks that role
   */
  public Participant participant() {
    return service
        .participant()
        .orElseThrow(() -> new IllegalStateException("this node is no participant"));
  }

  /**
   * A connection to a resource manager, on which its prepared branches are listed and ended.
   *
   * @param resource the connection's XAResource
   * @param closer closes the connection
   */
  public record RecoveryConnection(XAResource resource, AutoCloseable closer) {}

  /** Names a node's resources. A name must stay the same across restarts. */
  public static final class Builder {
    private final Host host;
    private final Map<String, XADataSource> databases = new LinkedHashMap<>();
    private final Map<String, Callable<RecoveryConnection>> others = new LinkedHashMap<>();

    private Builder(Host host) {
      this.host = host;
    }

    /**
     * Adds a database.
     *
     * @param name for {@link Transactions#dataSource}; give each database one name only
     * @param source its XA data source
     * @return this builder
     */
    public Builder dataSource(String name, XADataSource source) {
      databases.put(unused(name), source);
      return this;
    }

    /**
     * Adds any other resource manager, so that its branches are recovered after a crash. An
     * enlisted XAResource is matched to it by {@code isSameRM}.
     *
     * @param name for the log and the operator
     * @param connector opens a connection, and is asked again when that has failed
     * @return this builder
     */
    public Builder resource(String name, Callable<RecoveryConnection> connector) {
      others.put(unused(name), connector);
      return this;
    }

    private String unused(String name) {
      if (databases.containsKey(name) || others.containsKey(name)) {
        throw new IllegalArgumentException("two resources are named " + name);
      }
      return name;
    }

    /**
     * Opens the node's stores, and settles the branches that it finds there once the node listens.
     *
     * @return the running transaction manager
     * @throws IOException if a store cannot be opened, the node is a replica, or a database cannot
     *     keep a prepared branch
     */
    public Transactions start() throws IOException {
      try {
        TransactionService service = new TransactionService(host);
        Map<String, DataSource> dataSources = new LinkedHashMap<>();
        for (Map.Entry<String, XADataSource> each : databases.entrySet()) {
          dataSources.put(each.getKey(), service.dataSource(each.getKey(), each.getValue()));
        }
        others.forEach(
            (name, connector) ->
                service.resource(
                    name,
                    () -> {
                      RecoveryConnection opened = connector.call();
                      return new RegisteredResource.Opened(opened.resource(), opened.closer());
                    }));
        service.allRegistered();
        return new Transactions(service, dataSources);
      } catch (InvalidConfigException e) {
        throw new ConfigurationException(e.getMessage());
      }
    }
  }
}
