package org.bftdc.internal.simulator.world;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;

/** Makes business calls side by side, and gathers the Registrations that come back. */
final class Replies {
  /** What all the calls together brought back. */
  interface Done {
    void accept(boolean succeeded, List<Signed<Registration>> registrations);
  }

  private final Node caller;
  private final Context context;
  private final Done done;
  private final List<Signed<Registration>> registrations = new ArrayList<>();
  private int waiting = 1;
  private boolean succeeded = true;

  private Replies(Node caller, Context context, Done done) {
    this.caller = caller;
    this.context = context;
    this.done = done;
  }

  static void gather(Node caller, Context context, List<Work> calls, Done done) {
    Replies replies = new Replies(caller, context, done);
    calls.forEach(work -> replies.call(work, true));
    replies.countDown();
  }

  private void call(Work work, boolean mayRepeat) {
    World world = caller.world;
    if (work.reply() == Work.Reply.NOT_AWAITED) {
      long late = world.upTo(10 * world.weather().latency());
      world.eventQueue().after(late, () -> work.at().serve(context, work, (ok, named) -> {}));
      return;
    }
    waiting++;
    int life = caller.life();
    Done back =
        (ok, named) -> caller.later(life, world.hop(), () -> returned(work, mayRepeat, ok, named));
    world.eventQueue().after(world.hop(), () -> work.at().serve(context, work, back));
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
