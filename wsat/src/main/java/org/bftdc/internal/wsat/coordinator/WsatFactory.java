package org.bftdc.internal.wsat.coordinator;

import java.io.IOException;
import java.util.function.Function;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.AfterSync;
import org.bftdc.internal.wsat.Mailbox;
import org.bftdc.internal.wsat.PrivateGroup;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsat.Subordinate;
import org.bftdc.internal.wsat.WsatTransport;
import org.bftdc.internal.wsat.coordinator.WsatCoordinator.Participants;
import org.bftdc.internal.wsdl.Port;

/** Wires plain WS-AT into a node. */
public final class WsatFactory {
  private WsatFactory() {}

  /** A transport that closes with the node. */
  public static WsatTransport transport(Host host) {
    return host.lifecycle()
        .own(new WsatTransport(host.context(), host.signedClient(), host.http(), host.engine()));
  }

  /** Starts a gateway's WS-AT coordinator, which is an initiator and a participant of the group. */
  public static WsatCoordinator startGateway(Host host) throws IOException {
    host.machines().checkRole(Role.INITIATOR);
    host.machines().checkRole(Role.PARTICIPANT);
    return start(host, new CoordinatorBackend.InGroup(host.recordSigner(), host.machines()));
  }

  /** Starts the replica of a group of one, and its WS-AT coordinator. */
  public static void startPlain(Host host, Store store, Function<RecordSigner, Machine> newReplica)
      throws IOException {
    PlainBackend backend = new PlainBackend(host.recordSigner(), host.crypto(), host.machines());
    backend.startReplica(store, newReplica);
    start(host, backend);
  }

  /** Reads the stores, and only then opens the services to the hosts in {@code unsigned-peers}. */
  private static WsatCoordinator start(Host host, CoordinatorBackend backend) throws IOException {
    NodeContext node = host.context();
    RecordSigner signer = backend.recordSigner();
    WsatTransport transport = transport(host);
    ProtocolSettings tuning = host.config().tuning();

    Store store = host.machines().store("stock-participants");
    Mailbox branchMailbox = new Mailbox(transport, store.id());
    String endpoint = Port.PARTICIPANT.at(host.config().self().url());
    Machine participant = new ParticipantMachine(signer, tuning, store, endpoint, node.drained());
    StockBranches branches = new StockBranches(participant, signer, branchMailbox, tuning, store);
    branchMailbox.attach(backend.start(Role.PARTICIPANT, branches, store));

    store = host.machines().store("stock-initiators");
    Mailbox initiatorMailbox = new Mailbox(transport, store.id());
    StockInitiators initiators =
        new StockInitiators(
            signer, initiatorMailbox, tuning, store, branches::registrations, node.drained());
    initiatorMailbox.attach(backend.start(Role.INITIATOR, initiators, store));

    WsatCoordinator coordinator =
        new WsatCoordinator(
            node,
            backend,
            transport,
            new Participants(branchMailbox, branches),
            StockCoordinators.inUse(node, "interposed") ? interpose(host, transport) : null,
            initiatorMailbox,
            initiators);
    coordinator.serve(host.engine());
    return coordinator;
  }

  private static Participants interpose(Host host, WsatTransport transport) throws IOException {
    ProtocolSettings tuning = host.config().tuning();
    Store store = host.machines().store("interposed");
    PrivateGroup group = new PrivateGroup();
    // Two secrets, so that a child's ticket is no use for posing as the parent.
    Mailbox children = new Mailbox(transport, Digest.of(store.id().bytes()));
    Machine participant =
        host.operations().watch(Role.PARTICIPANT, group.participant(tuning, store), store);
    StockBranches branches = new StockBranches(participant, group.party(), children, tuning, store);
    Subordinate subordinate =
        new Subordinate(branches, group, new Mailbox(transport, store.id()), tuning, store);
    Runner runner = subordinate.runner(host.machines(), store, AfterSync::carryOut);
    subordinate.serve(runner, transport);
    children.attach(runner);
    return new Participants(children, branches);
  }
}
