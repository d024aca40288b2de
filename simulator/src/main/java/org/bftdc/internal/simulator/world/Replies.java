package org.bftdc.internal.simulator.world;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;

/** Makes business calls side by side, and gathers the Registrations that come back. */
final class Replies {
  /** What all the calls together brought back. */
  interface Done {
    void accept(boolean succeeded, List<Signed<Registration>> registrations);
  }

  /** Lets a call go, with what to run at its end, or refuses it. */
  interface Gate {
    Gate OPEN = (call, refused) -> call.accept(() -> {});

    void enter(Consumer<Runnable> call, Runnable refused);
  }

  private final Node caller;
  private final Gate gate;
  private final Context context;
  private final Done done;
  private final List<Signed<Registration>> registrations = new ArrayList<>();
  private int waiting = 1;
  private boolean succeeded = true;

  private Replies(Node caller, Context context, Gate gate, Done done) {
    this.gate = gate;
    this.caller = caller;
    this.context = context;
    this.done = done;
  }

  static void gather(Node caller, Context context, List<Work> calls, Gate gate, Done done) {
    Replies replies = new Replies(caller, context, gate, done);
    calls.forEach(work -> replies.call(work, true));
    replies.countDown();
  }

  private void call(Work work, boolean mayRepeat) {
    World world = caller.world;
    if (work.reply() == Work.Reply.NOT_AWAITED) {
      long late = world.upTo(10 * world.conditions().latency());
      world.eventQueue().after(late, () -> work.at().serve(context, work, (ok, named) -> {}));
      return;
    }
    waiting++;
    gate.enter(
        release -> {
          int life = caller.life();
          Done back =
              (ok, named) ->
                  caller.later(
                      life,
                      world.hop(),
                      () -> {
                        release.run();
                        returned(work, mayRepeat, ok, named);
                      });
          world.eventQueue().after(world.hop(), () -> work.at().serve(context, work, back));
        },
        () -> returned(work, false, false, List.of()));
  }

  private void returned(
      Work work, boolean mayRepeat, boolean ok, List<Signed<Registration>> named) {
    if (work.reply() == Work.Reply.NAMED) {
      registrations.addAll(named);
    }
    if (!ok && mayRepeat && work.conduct() != Work.Conduct.THROWS) {
      call(work, false);
    } else {
      succeeded &= ok;
    }
    countDown();
  }

  private void countDown() {
    if (--waiting == 0) {
      done.accept(succeeded, List.copyOf(registrations));
    }
  }
}
