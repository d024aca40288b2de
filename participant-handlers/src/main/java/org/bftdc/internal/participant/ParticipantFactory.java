package org.bftdc.internal.participant;

import java.io.IOException;
import java.util.Map;
import javax.sql.XADataSource;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.participant.core.XaDriver;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.PrivateGroup;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsat.Subordinate;
import org.bftdc.internal.wsat.WsatTransport;
import org.bftdc.internal.wsat.coordinator.WsatFactory;
import org.bftdc.internal.wsdl.Port;
import org.jspecify.annotations.Nullable;

/** Wires a participant into its node. */
public final class ParticipantFactory {
  private static final String SUBORDINATE = "subordinate";

  private ParticipantFactory() {}

  /** Opens the stores, starts the machines, and returns where calls come in. */
  public static CallReceiver start(Host host, Map<String, Branches.Maker> makers)
      throws IOException {
    CallReceiver receiver =
        new CallReceiver(
            host.context(),
            new CallAdmission(host.context(), host.lifecycle().health()),
            startInGroup(host, makers),
            startSubordinate(host, makers));
    host.engine()
        .context()
        .setNonReplicableProperty(
            SoapCalls.class.getName(),
            new SoapCalls(receiver, host.authenticator(), host.security()));
    return receiver;
  }

  /** Those of a node whose participant has started. */
  public static SoapCalls soapCalls(Host host) {
    if (host.engine().context().getProperty(SoapCalls.class.getName()) instanceof SoapCalls found) {
      return found;
    }
    throw new IllegalStateException(
        host.name() + " has no participant yet: start one with Participant.on(node)");
  }

  /** Opens a database, which closes with the node. */
  public static Branches.Maker dataSource(Host host, String name, XADataSource source)
      throws IOException {
    Database database =
        host.lifecycle().own(Database.open(name, source, host.context(), host.lifecycle()));
    return (participant, store, log) -> new XaDriver(name, database, participant, store, log);
  }

  /** The branches in the group's transactions. */
  private static Branches startInGroup(Host host, Map<String, Branches.Maker> makers)
      throws IOException {
    Store store = host.machines().store(Role.PARTICIPANT.label());
    String endpoint = Port.PARTICIPANT.at(host.config().self().url());
    Machine machine =
        new ParticipantMachine(
            host.recordSigner(), host.config().tuning(), store, endpoint, host.context().drained());
    Branches branches =
        new Branches(
            host.context(),
            host.signedClient(),
            host.lifecycle(),
            host.onceBound(),
            makers,
            host.recordSigner().self(),
            store,
            calls -> host.machines().runner(Role.PARTICIPANT, machine, store, calls));
    host.machines().start(Role.PARTICIPANT, branches.runner());
    return started(host, branches, store);
  }

  /** The branches under stock coordinators; null for a node that has never been allowed any. */
  private static @Nullable Branches startSubordinate(Host host, Map<String, Branches.Maker> makers)
      throws IOException {
    if (!StockCoordinators.inUse(host.context(), SUBORDINATE)) {
      return null;
    }
    Store store = host.machines().store(SUBORDINATE);
    ProtocolSettings tuning = host.config().tuning();
    WsatTransport wsatTransport = WsatFactory.transport(host);
    PrivateGroup group = new PrivateGroup();
    // Resources show a part of the store's id, so the tickets' secret is derived from all of it.
    Mailbox mailbox = new Mailbox(wsatTransport, Digest.of(store.id().bytes()));
    Subordinate machine =
        new Subordinate(group.participant(tuning, store), group, mailbox, tuning, store);
    // Another participant id, so that neither machine's recovery scan sees the other's branches.
    Digest participant =
        Digest.of(new Encoder().text(SUBORDINATE).digest(host.recordSigner().self()).bytes());
    Branches branches =
        new Branches(
            host.context(),
            host.signedClient(),
            host.lifecycle(),
            host.onceBound(),
            makers,
            participant,
            store,
            calls -> machine.runner(host.machines(), store, calls));
    machine.serve(branches.runner(), wsatTransport);
    return started(host, branches, store);
  }

  private static Branches started(Host host, Branches branches, Store store) throws IOException {
    host.operations().branches(store, branches);
    host.operations().serve();
    branches.startScans();
    return branches;
  }
}
