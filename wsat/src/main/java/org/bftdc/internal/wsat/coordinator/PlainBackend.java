package org.bftdc.internal.wsat.coordinator;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.bftdc.internal.node.Machines;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.wsat.Adapter;
import org.bftdc.internal.wsat.AfterSync;

/**
 * The replica of a group of one, with the WS-AT coordinator as one more party that it alone knows.
 * So stock peers and members are coordinated by the same machine and the same log.
 */
final class PlainBackend implements CoordinatorBackend {
  private final RecordSigner member;
  private final Machines machines;
  private final Digest party;
  private final Map<Role, Runner> runners = new ConcurrentHashMap<>();
  private final Crypto crypto;
  private volatile Widened widened;

  private record Widened(Group original, Group withStockParty) {}

  PlainBackend(RecordSigner member, Crypto ownCrypto, Machines machines) {
    this.member = member;
    this.machines = machines;
    Group group = member.group();
    party = StockParty.id(StockParty.plainSetOf(group, member.self()).orElseThrow());
    widened = widen(group);
    crypto = StockParty.addTo(group, ownCrypto);
  }

  void startReplica(Store store, Function<RecordSigner, Machine> newReplica) throws IOException {
    RecordSigner recordSigner = new RecordSigner(this::group, member.self(), crypto);
    Machine replica = newReplica.apply(recordSigner);
    Runner runner =
        machines.runner(
            Role.REPLICA, new Switch(replica, recordSigner), store, AfterSync::carryOut);
    machines.start(Role.REPLICA, runner);
    runners.put(Role.REPLICA, runner);
  }

  private Group group() {
    Group current = member.group();
    Widened known = widened;
    if (!known.original().equals(current)) {
      known = widen(current);
      widened = known;
    }
    return known.withStockParty();
  }

  private static Widened widen(Group group) {
    return new Widened(group, StockParty.addTo(group));
  }

  @Override
  public RecordSigner recordSigner() {
    return new RecordSigner(this::group, party, crypto);
  }

  @Override
  public Runner start(Role role, Machine machine, Store store) throws IOException {
    Runner runner =
        machines.runner(
            "stock-" + role.label(),
            machine,
            store,
            (origin, send) -> deliver(Role.REPLICA, party, send.message()),
            AfterSync::carryOut);
    runner.start();
    runners.put(role, runner);
    return runner;
  }

  @Override
  public boolean member() {
    return false;
  }

  /** A message for a machine that has not started is lost, as it might be on a network. */
  private void deliver(Role role, Digest from, Message message) {
    Runner runner = runners.get(role);
    if (runner != null) {
      runner.offer(new Event.Received(from, message));
    }
  }

  /** Keeps the replica's messages for the WS-AT coordinator within the process. */
  private final class Switch extends Adapter {
    Switch(Machine replica, RecordSigner recordSigner) {
      super(replica, recordSigner);
    }

    @Override
    protected void onEvent(Event event, Step step) {
      feed(event);
    }

    @Override
    protected boolean onEffect(Effect effect, Event cause, Step step) {
      if (!(effect instanceof Effect.Send send) || !send.to().equals(party)) {
        return false;
      }
      Message message = send.message();
      Role role = message.branch().equals(Digest.ZERO) ? Role.INITIATOR : Role.PARTICIPANT;
      later(step, () -> deliver(role, member.self(), message));
      return true;
    }
  }
}
