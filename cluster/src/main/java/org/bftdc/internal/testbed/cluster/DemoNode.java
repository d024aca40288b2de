package org.bftdc.internal.testbed.cluster;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Clock;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.bftdc.internal.bank.Bank;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Manager;
import org.bftdc.internal.bank.MemoryBooks;
import org.bftdc.internal.bank.SqlBooks;
import org.bftdc.internal.coordinator.Logs;
import org.bftdc.internal.coordinator.ReplicaNode;
import org.bftdc.internal.coordinator.Service;
import org.bftdc.internal.coordinator.cli.Main;
import org.bftdc.internal.gateway.Gateway;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.simulator.liar.Accomplice;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.wsdl.Port;
import org.jspecify.annotations.Nullable;

/** One node of the demo: a replica, a bank, the manager or a gateway, perhaps with a fault. */
public final class DemoNode {
  /** Set for a child whose standard input is its parent's pipe, so that it never outlives it. */
  static final String TETHERED = "BFTDC_TETHERED";

  private DemoNode() {}

  /** Arguments: the demo's folder, the node's name, and perhaps a fault's. */
  public static void main(String[] arguments) {
    Logs.install();
    if (System.getenv(TETHERED) != null) {
      Threads.named("tether").newThread(DemoNode::exitWithParent).start();
    }
    try {
      Layout layout =
          Layout.find(Path.of(arguments[0]))
              .orElseThrow(
                  () -> new InvalidConfigException(arguments[0] + " is not a demo's folder"));
      Fault fault = arguments.length > 2 ? Fault.valueOf(arguments[2]) : null;
      Service.run(
          new TestbedNode(layout.config(arguments[1]), Clock.systemUTC()),
          host -> setUp(host, layout, fault, true));
    } catch (Exception e) {
      System.exit(Main.report(e, new PrintWriter(System.err, true, Charset.defaultCharset())));
    }
  }

  private static void exitWithParent() {
    try {
      System.in.transferTo(OutputStream.nullOutputStream());
    } catch (IOException e) {
      System.err.println("bftdc: lost the pipe to the demo: " + e.getMessage());
    }
    System.exit(0);
  }

  /**
   * Gives a node its role.
   *
   * @param alone whether it has the JVM to itself, so that a crash may halt that
   */
  public static void setUp(TestbedNode host, Layout layout, @Nullable Fault fault, boolean alone)
      throws IOException {
    Path folder = layout.folder(host.name());
    Files.deleteIfExists(folder.resolve(Probe.LAST_WORDS));
    Probe probe = new Probe(host, folder);
    host.machines().observe(probe::note);
    host.mount(Probe.PATH, probe);
    LiarSwitch liarSwitch = new LiarSwitch(fault);
    if (host.name().equals(Layout.LIAR)) {
      host.mount(LiarSwitch.PATH, liarSwitch);
    } else if (host.name().equals(Layout.MANAGER)) {
      host.mount(DemoPage.PATH, new DemoPage(layout));
    }
    Consumer<String> misbehaved =
        how -> {
          probe.misbehaved(how);
          liarSwitch.misbehaved();
          if (fault == Fault.CRASH && alone) {
            probe.halt();
          }
        };
    Accomplice accomplice = fault == Fault.UNINVITED ? accomplice(host, layout) : null;
    host.machines()
        .decorate(
            (role, honest) -> {
              BiFunction<Fault, Machine, Machine> liar =
                  (kind, machine) ->
                      kind.wrap(
                          machine,
                          host.recordSigner(),
                          host.config().tuning(),
                          host.config().maxMessageBytes(),
                          new SplittableRandom(1),
                          misbehaved,
                          accomplice);
              return probe.watch(
                  fault == Fault.SLOW
                      ? SlowAnswers.slow(host, honest, machine -> liar.apply(Fault.SLOW, machine))
                      : liarSwitch.around(honest, kind -> liar.apply(kind, honest)));
            });
    if (Layout.isGateway(host.name())) {
      Gateway.start(host);
      return;
    }
    switch (Layout.roleOf(host.name())) {
      case REPLICA -> ReplicaNode.start(host);
      case PARTICIPANT -> Bank.start(host, host.lifecycle().own(books(layout, host.name())));
      case INITIATOR ->
          host.lifecycle().own(Manager.start(host, layout.banks(), folder.resolve("transfers")));
    }
  }

  /** A participant with no service, beside the liar. It acks outcomes, so no quota stops it. */
  private static Accomplice accomplice(TestbedNode liar, Layout layout) throws IOException {
    TestbedNode host = new TestbedNode(layout.config(Layout.INTRUDER), liar.clock());
    liar.lifecycle().own(host::halt);
    host.bind();
    Store store = host.machines().store(Role.PARTICIPANT.label());
    Machine machine =
        new ParticipantMachine(
            host.recordSigner(),
            host.config().tuning(),
            store,
            Port.PARTICIPANT.at(host.config().self().url()),
            host.context().drained());
    AtomicReference<Runner> own = new AtomicReference<>();
    Runner runner =
        host.machines()
            .runner(
                Role.PARTICIPANT,
                machine,
                store,
                call -> {
                  if (call instanceof BranchCall.Scan scan) {
                    requireNonNull(own.get()).submit(new BranchEvent.AllScanned(scan.round()));
                  }
                });
    own.set(runner);
    host.machines().start(Role.PARTICIPANT, runner);
    host.listen();
    return new Accomplice(
        host.recordSigner(),
        (to, message) -> host.outbox().send(runner, new Effect.Send(to, message)));
  }

  private static Books books(Layout layout, String bank) throws IOException {
    try {
      return switch (layout.resource()) {
        case DERBY -> SqlBooks.derby(layout.folder(bank).resolve("derby"));
        case POSTGRES, MARIADB, MYSQL -> layout.resource().books(layout, bank);
        case NONE -> new MemoryBooks();
      };
    } catch (SQLException e) {
      throw new IOException("cannot open the database of " + bank + ": " + Errors.cause(e), e);
    }
  }
}
