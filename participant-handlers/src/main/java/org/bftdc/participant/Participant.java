package org.bftdc.participant;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.sql.XADataSource;
import org.apache.axis2.AxisFault;
import org.apache.axis2.description.AxisService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.ParticipantFactory;
import org.bftdc.internal.participant.ParticipantModule;
import org.bftdc.internal.participant.Repository;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.node.ConfigurationException;
import org.bftdc.node.Node;

/**
 * A node's part as a participant. It votes for its resources, applies only what the group has
 * decided, and recovers after a crash. It stops with its node.
 */
public final class Participant {
  private final Host host;
  private final CallReceiver receiver;
  private final ParticipantModule module;

  private Participant(Host host, Map<String, Branches.Maker> drivers) throws IOException {
    this.host = host;
    this.receiver = ParticipantFactory.start(host, drivers);
    this.module =
        new ParticipantModule(host.engine().context(), ParticipantFactory.soapCalls(host));
  }

  /**
   * Begins to describe a node's participant.
   *
   * @param node a node with the role {@code participant}
   * @return a builder that takes its resources
   */
  public static Builder on(Node node) {
    return new Builder(Host.of(node));
  }

  /**
   * Serves a service with the {@code bftdc} module engaged: calls must be signed by a member and
   * carry a transaction, unless the service's WSDL says otherwise with {@code ATAssertion}.
   *
   * @param service a service whose operations use {@link Work#current}
   * @throws AxisFault if Axis2 rejects the service
   */
  public void deploy(AxisService service) throws AxisFault {
    // Not callable until the module guards it.
    service.setActive(false);
    host.deploy(service);
    module.engage(service);
    service.setActive(true);
  }

  /**
   * Serves the services of an Axis2 repository. With {@code bftdc.mar} in its {@code modules}
   * folder, a services.xml engages the module with {@code <module ref="bftdc"/>}. A service that
   * does not is served as it is, with no signatures or transactions.
   *
   * @param repository a folder with {@code modules} and {@code services}
   * @throws IOException if it cannot be read, or Axis2 rejects an archive in it
   */
  public void deployRepository(Path repository) throws IOException {
    Repository.load(repository, host.engine().context());
  }

  /**
   * Returns this participant's work in the thread's transaction, so that an initiator can use a
   * database of its own. The work lasts until the transaction is committed or rolled back.
   *
   * @throws IllegalStateException if the thread has no open transaction from {@code
   *     Initiator.begin}
   */
  public Work join() {
    BegunTransaction transaction =
        CurrentTransaction.get()
            .flatMap(CallSource::begun)
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "this thread has begun no transaction; in a service, use Work.current"));
    try {
      return CallWork.of(receiver.joinOwn(transaction));
    } catch (CallException e) {
      throw new IllegalStateException(e.reason(), e);
    }
  }

  /** Names a participant's resources. A name must stay the same across restarts. */
  public static final class Builder {
    private final Host host;
    private final Map<String, Resource> resources = new LinkedHashMap<>();

    private interface Resource {
      Branches.Maker open() throws IOException;
    }

    private Builder(Host host) {
      this.host = host;
    }

    /**
     * Adds a database.
     *
     * @param name for {@link Work#connection}; give each database one name only
     * @param source its XA data source
     * @return this builder
     */
    public Builder dataSource(String name, XADataSource source) {
      return add(name, () -> ParticipantFactory.dataSource(host, name, source));
    }

    /**
     * Adds a Durable2PC resource.
     *
     * @param name for {@link Work#enlist}
     * @param resource the resource
     * @return this builder
     */
    public Builder durable(String name, DurableResource resource) {
      return add(
          name,
          () ->
              (participant, store, log) ->
                  new DurableDriver(
                      name,
                      resource,
                      store,
                      log,
                      new BranchIds(host.recordSigner().group(), participant)));
    }

    /**
     * Adds a Volatile2PC resource.
     *
     * @param name for {@link Work#enlist}
     * @param resource the resource
     * @return this builder
     */
    public Builder volatileResource(String name, VolatileResource resource) {
      return add(name, () -> (participant, store, log) -> new VolatileDriver(resource));
    }

    private Builder add(String name, Resource resource) {
      if (resources.putIfAbsent(name, resource) != null) {
        throw new IllegalArgumentException("two resources are named " + name);
      }
      return this;
    }

    /**
     * Opens the participant's store, and settles the branches that it finds there once the node
     * listens or has handed out its servlet.
     *
     * @return the running participant
     * @throws IOException if the store cannot be opened, the node lacks the role, a database cannot
     *     keep a prepared branch, or another copy of this node is using it
     */
    public Participant start() throws IOException {
      try {
        host.machines().checkRole(Role.PARTICIPANT);
        Map<String, Branches.Maker> drivers = new LinkedHashMap<>();
        for (Map.Entry<String, Resource> resource : resources.entrySet()) {
          drivers.put(resource.getKey(), resource.getValue().open());
        }
        return new Participant(host, drivers);
      } catch (InvalidConfigException e) {
        throw new ConfigurationException(e.getMessage());
      }
    }
  }
}
