package org.bftdc.internal.testbed.cluster;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/** The testbed's page that turns a running replica into a liar, and back. */
final class LiarSwitch extends HttpServlet {
  static final String PATH = "/liar";
  static final String HONEST = "none";

  /**
   * A crash cannot be taken back, and slowness or a second key must be set up before the node
   * listens.
   */
  static final List<Fault> FAULTS =
      Stream.of(Fault.values())
          .filter(
              fault ->
                  fault.role() == Role.REPLICA
                      && fault != Fault.CRASH
                      && fault != Fault.SLOW
                      && fault != Fault.UNINVITED)
          .toList();

  private static final long serialVersionUID = 1L;

  /**
   * How the switch stands.
   *
   * @param fixed whether the node was started with a fault, which then stays
   * @param lies how often the node has misbehaved
   */
  record Position(String fault, boolean fixed, long lies) {}

  private final boolean fixed;
  private final transient LongAdder lies = new LongAdder();
  private volatile @Nullable Fault fault;

  LiarSwitch(@Nullable Fault atStart) {
    fault = atStart;
    fixed = atStart != null;
  }

  void misbehaved() {
    lies.increment();
  }

  /** The machine, as honest or as faulty as the switch says at each event. */
  Machine around(Machine honest, Function<Fault, Machine> liar) {
    return new Machine() {
      private @Nullable Fault played;
      private Machine current = honest;

      @Override
      public List<Effect> handle(Event event, Now now) {
        Fault wanted = fault;
        if (wanted != played) {
          played = wanted;
          current = wanted == null ? honest : liar.apply(wanted);
        }
        return current.handle(event, now);
      }

      @Override
      public long deadline() {
        return current.deadline();
      }
    };
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Fault now = fault;
    Json.answer(
        response,
        HttpServletResponse.SC_OK,
        new Position(now == null ? HONEST : now.label(), fixed, lies.sum()));
  }

  @Override
  protected void doPut(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String label = request.getParameter("fault");
    Optional<Fault> chosen = FAULTS.stream().filter(kind -> kind.label().equals(label)).findFirst();
    if (fixed || (chosen.isEmpty() && !HONEST.equals(label))) {
      Json.error(
          response,
          HttpServletResponse.SC_BAD_REQUEST,
          fixed ? "the fault was fixed by --fault" : "that is no fault that can be switched on");
      return;
    }
    fault = chosen.orElse(null);
    doGet(request, response);
  }
}
