package org.bftdc.internal.node;

import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.bftdc.internal.node.operator.OperatorService;
import org.bftdc.internal.node.serve.Engine;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.send.Outbox;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.store.GenerationKeeper;
import org.bftdc.internal.runtime.store.NodeStore;
import org.bftdc.internal.runtime.store.RocksStore;

/** Gives a node's state machines their stores and threads, and connects them to the network. */
public final class Machines {
  private final NodeContext node;
  private final Lifecycle lifecycle;
  private final Outbox outbox;
  private final Engine engine;
  private final OperatorService operations;
  private final Drain drain;
  private final List<Consumer<Effect.Note>> observers = new CopyOnWriteArrayList<>();
  private volatile BiFunction<Role, Machine, Machine> decorator = (role, machine) -> machine;
  private volatile Clock clock;

  Machines(
      NodeContext node,
      Lifecycle lifecycle,
      Outbox outbox,
      Engine engine,
      OperatorService operations,
      Drain drain) {
    this.node = node;
    this.lifecycle = lifecycle;
    this.outbox = outbox;
    this.engine = engine;
    this.operations = operations;
    this.drain = drain;
    this.clock = node.clock();
  }

  /** Opens one of this node's stores, or makes it. */
  public Store store(String name) throws IOException {
    NodeStore place = new NodeStore(node.config(), name);
    RocksStore store = lifecycle.own(place.open());
    GenerationKeeper keeper = lifecycle.own(place.generation().guard(store));
    if (place.ofReplica()) {
      clock = keeper.watch(node.clock(), this::replicated);
    }
    lifecycle.health().add(store::missing);
    operations.setWatch().opened(name, store);
    return store;
  }

  /** Whether this node is in a set of several. One alone has no others to tell different things. */
  private boolean replicated() {
    return node.recordSigner().group().sets().stream()
        .anyMatch(
            set ->
                set.replicas().size() > 1 && set.replicas().contains(node.recordSigner().self()));
  }

  /** Refuses a role that the group file does not give this node. */
  public void checkRole(Role role) throws InvalidConfigException {
    if (!node.config().self().roles().contains(role)) {
      throw new InvalidConfigException(
          node.config().groupFile()
              + ": the 'role' of "
              + node.name()
              + " does not include "
              + role.label());
    }
  }

  /** A runner for this node's machine in a role, talking to the group. Not yet started. */
  public Runner runner(Role role, Machine machine, Store store, Consumer<Effect.Call> calls) {
    Machine watched = operations.watch(role, machine, store);
    Runner runner =
        newRunner(role.label(), decorator.apply(role, watched), store, outbox::send, calls);
    operations.addRunner(runner, machine, store);
    if (machine instanceof ParticipantMachine branches) {
      drain.watch(runner, branches);
    }
    return runner;
  }

  /** A runner whose messages go elsewhere than to the group. Not yet started. */
  public Runner runner(
      String label,
      Machine machine,
      Store store,
      BiConsumer<Runner, Effect.Send> sends,
      Consumer<Effect.Call> calls) {
    Runner runner = newRunner(label, machine, store, sends, calls);
    operations.addRunner(runner, machine, store);
    return runner;
  }

  private Runner newRunner(
      String label,
      Machine machine,
      Store store,
      BiConsumer<Runner, Effect.Send> sends,
      Consumer<Effect.Call> calls) {
    Runner runner =
        new Runner(
            node.name() + "-" + label,
            machine,
            store,
            clock,
            outbox.links(),
            new Runner.Sink() {
              @Override
              public void send(Runner origin, Effect.Send send) {
                sends.accept(origin, send);
              }

              @Override
              public void call(Effect.Call call) {
                calls.accept(call);
              }

              @Override
              public void note(Effect.Note note) {
                operations.log(note);
                observers.forEach(observer -> observer.accept(note));
              }

              @Override
              public void fail(Throwable cause) {
                lifecycle.fail(cause);
              }
            });
    lifecycle.health().add(runner::stuck);
    drain.watch(runner);
    return lifecycle.own(runner);
  }

  /** Lets the machine read its store, and only then opens its services. */
  public void start(Role role, Runner runner) throws IOException {
    runner.start();
    operations.serve();
    engine.serve(role, runner);
  }

  /** Wraps the machines that are made from now on, for whoever wants to watch them. */
  public void decorate(BiFunction<Role, Machine, Machine> wrapper) {
    decorator = wrapper;
  }

  /** The observer runs within the machines' turns, and must not block. */
  public void observe(Consumer<Effect.Note> observer) {
    observers.add(observer);
  }
}
