package org.bftdc.internal.simulator.world;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.initiator.InitiatorCall;
import org.bftdc.internal.protocol.initiator.InitiatorEvent;
import org.bftdc.internal.protocol.initiator.InitiatorEvent.Admit;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/** An initiator with its application, which runs jobs. */
public final class InitiatorNode extends Node {
  private static final Outage VANISH = new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD);

  private record Ticket(Digest tx, long id) {}

  private final Map<Digest, Job> byNonce = new HashMap<>();
  private final Map<Digest, Invitation> invitations = new HashMap<>();
  private final List<Digest> begun = new ArrayList<>();
  private final Map<Digest, Outcome> told = new HashMap<>();
  private final Map<Ticket, Consumer<Boolean>> admissions = new HashMap<>();
  private long calls;
  private @Nullable InitiatorMachine machine;

  InitiatorNode(World world, String name, Digest key) {
    super(world, name, key);
  }

  /** Begins the job, unless the node is down. */
  public void run(Job job) {
    Digest nonce = Digest.random(world.random());
    byNonce.put(nonce, job);
    Invitation.Pair pair = recordSigner().newInvitation();
    if (pair != null) {
      invitations.put(nonce, pair.invitation());
    }
    handle(new InitiatorEvent.Begin(nonce, job.life(), pair == null ? null : pair.key()));
  }

  /** The transactions so far, in the order in which they began. */
  public List<Digest> begun() {
    return Collections.unmodifiableList(begun);
  }

  /** The outcomes that the application has been told. */
  public Map<Digest, Outcome> told() {
    return Collections.unmodifiableMap(told);
  }

  @Override
  public @Nullable Machine machine() {
    return machine;
  }

  @Override
  public int openCount() {
    return machine == null ? 0 : machine.openCount();
  }

  @Override
  Machine boot() {
    machine = new InitiatorMachine(recordSigner(), world.tuning(), disk(), this::drained);
    return machine;
  }

  @Override
  void started() {
    begun.forEach(tx -> handle(new InitiatorEvent.Ask(tx)));
  }

  @Override
  void perform(Effect.Call call) {
    if (call instanceof InitiatorCall.Begun began) {
      Signed<Activation> activation = began.activation();
      Job job = requireNonNull(byNonce.remove(activation.statement().nonce()));
      begun.add(activation.tx());
      world.noteSet(activation);
      world.report(new Fact.Begun(this, activation.tx(), job));
      Replies.gather(
          this,
          new Context(activation, invitations.remove(activation.statement().nonce())),
          job.calls(),
          (go, refused) -> admitCall(activation.tx(), go, refused),
          (ok, named) -> later(0, () -> finish(activation.tx(), job, ok, named)));
    } else if (call instanceof InitiatorCall.Admitted admitted) {
      Consumer<Boolean> next =
          requireNonNull(admissions.remove(new Ticket(admitted.tx(), admitted.id())));
      if (!admitted.granted()) {
        incident("was told that the group is busy");
      }
      later(0, () -> next.accept(admitted.granted()));
    } else if (call instanceof InitiatorCall.Ended ended) {
      Outcome outcome = ended.outcome();
      if (outcome == null) {
        incident("was told that the outcome is unknown");
      } else {
        told.put(ended.tx(), outcome);
        world.report(new Fact.Told(this, ended.tx(), outcome));
      }
    }
  }

  private void admitCall(Digest tx, Consumer<Runnable> call, Runnable refused) {
    long id = ++calls;
    admit(
        tx,
        id,
        1,
        granted -> {
          if (granted) {
            call.accept(() -> handle(new InitiatorEvent.Release(tx, id)));
          } else {
            refused.run();
          }
        });
  }

  private void admit(Digest tx, long id, int branches, Consumer<Boolean> next) {
    admissions.put(new Ticket(tx, id), next);
    later(0, () -> handle(new InitiatorEvent.Admit(tx, id, branches)));
  }

  private void finish(Digest tx, Job job, boolean ok, List<Signed<Registration>> named) {

    if (job.finish() == Job.Finish.VANISH) {
      incident("vanished");
      stop(VANISH);
      return;
    }
    if (job.finish() != Job.Finish.ROLL_BACK && (ok || job.stubborn())) {
      admit(
          tx,
          Admit.ENDING,
          Admit.branches(named),
          granted -> complete(tx, job, granted ? Outcome.COMMIT : Outcome.ABORT, named));
    } else {
      complete(tx, job, Outcome.ABORT, named);
    }
  }

  private void complete(Digest tx, Job job, Outcome wanted, List<Signed<Registration>> named) {
    if (job.finish() == Job.Finish.COMMIT_AND_VANISH) {
      stopAt(Moment.BEFORE_SEND, world.upTo(world.setOf(tx).replicas().size()), VANISH);
    }
    boolean noVolatile =
        job.calls().stream()
            .allMatch(w -> w.durability() == Durability.DURABLE && w.reply() == Work.Reply.NAMED);
    world.report(new Fact.Asked(this, tx, wanted));
    handle(new InitiatorEvent.Complete(tx, wanted, named, noVolatile));
  }
}
