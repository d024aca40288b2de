package org.bftdc.internal.simulator.world;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.participant.BranchCall;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.JoinRule;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/** A participant with its service and its resource, which keeps prepared work through a crash. */
public final class ParticipantNode extends Node {
  private static final String RESOURCE = "resource";
  private static final long SCAN_PAUSE = 10_000;

  /** A branch's work in the resource. */
  private static final class Held {
    final Context context;
    final Work work;
    final ParticipantNode owner;
    final int store;
    @Nullable Digest registration;
    Replies.@Nullable Done caller;
    boolean prepared;

    Held(ParticipantNode owner, Context context, Work work, Replies.Done caller) {
      this.owner = owner;
      this.store = owner.store;
      this.context = context;
      this.work = work;
      this.caller = caller;
    }

    boolean inDoubt() {
      return prepared && work.durability() == Durability.DURABLE;
    }

    void reply(boolean ok, List<Signed<Registration>> named) {
      if (caller != null) {
        caller.accept(ok, named);
        caller = null;
      }
    }
  }

  /** What an image of the machine holds. */
  private record Backup(Map<String, byte[]> entries, int store, Group file) {}

  private final Map<BranchKey, Held> resource;
  private @Nullable ParticipantMachine machine;
  private Backup backup;

  /** The id of its store, which the resource keeps with each branch. */
  private int store;

  private long scansEndAt;
  private boolean rescanning;

  ParticipantNode(World world, String name, Digest key) {
    this(world, name, key, new LinkedHashMap<>());
  }

  private ParticipantNode(World world, String name, Digest key, Map<BranchKey, Held> resource) {
    super(world, name, key);
    this.resource = resource;
    this.backup = new Backup(Map.of(), store, recordSigner().group());
  }

  public void backUp() {
    backup = new Backup(disk().image(), store, recordSigner().group());
  }

  @Override
  void restoreBackup() {
    disk().load(backup.entries());
    store = backup.store();
    takeFile(backup.file());
  }

  @Override
  void replaceStore(long latest) {
    store = world.random().nextInt();
  }

  ParticipantNode copy(boolean newStore) {
    ParticipantNode copy = new ParticipantNode(world, name(), key(), resource);
    copy.backup =
        newStore ? new Backup(Map.of(), world.random().nextInt(), recordSigner().group()) : backup;
    copy.restoreBackup();
    return copy;
  }

  /** Whether the resource has prepared, and not yet settled, the branch of that Registration. */
  public boolean holdsPrepared(Digest registration, boolean evenACopys) {
    return resource.values().stream()
        .anyMatch(
            held ->
                held.inDoubt()
                    && (evenACopys || held.owner.equals(this))
                    && registration.equals(held.registration));
  }

  /** The durable branches that the resource has prepared and not yet settled. */
  public List<BranchKey> inDoubt() {
    return resource.keySet().stream()
        .filter(key -> requireNonNull(resource.get(key)).inDoubt())
        .toList();
  }

  /** Runs a recovery scan, whose list may be stale by the time that the machine sees it. */
  public void scan(long delay) {
    scan(delay, 0);
  }

  private void scan(long delay, long round) {
    List<BranchEvent.Prepared> listed =
        inDoubt().stream()
            .map(
                key ->
                    new BranchEvent.Prepared(
                        key.listed(),
                        requireNonNull(resource.get(key)).store == store ? Outcome.ABORT : null))
            .toList();
    // One thread scans a resource, so the lists come in their order.
    long now = world.eventQueue().now();
    scansEndAt = Math.max(scansEndAt + 1, now + delay);
    later(
        scansEndAt - now,
        () -> {
          handle(new BranchEvent.Scanned(RESOURCE, listed));
          handle(new BranchEvent.AllScanned(round));
          rescanWhileOrphansAreLeft();
        });
  }

  private void rescanWhileOrphansAreLeft() {
    if (!rescanning && !OrphanLog.read(disk()).isEmpty()) {
      rescanning = true;
      later(
          SCAN_PAUSE,
          () -> {
            rescanning = false;
            scan(0);
          });
    }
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
    machine =
        new ParticipantMachine(
            recordSigner(), world.tuning(), disk(), World.url(name()) + "/2pc", this::drained);
    return machine;
  }

  @Override
  void stopped() {
    rescanning = false;
    for (BranchKey key : List.copyOf(resource.keySet())) {
      Held held = requireNonNull(resource.get(key));
      if (!held.owner.equals(this)) {
        continue;
      }
      held.reply(false, List.of());
      if (!held.prepared) {
        end(key, Outcome.ABORT);
      } else if (!held.inDoubt()) {
        // A volatile branch that has voted is promised nothing.
        resource.remove(key);
      }
    }
  }

  /** A business call from outside the simulated applications, whose reply nobody reads. */
  public void call(Context context, Work work) {
    serve(context, work, (ok, named) -> {});
  }

  /** The invitation of a transaction that it has work in, if that has one. */
  public @Nullable Invitation invitation(Digest tx) {
    return resource.values().stream()
        .filter(held -> held.context.activation().tx().equals(tx))
        .findFirst()
        .map(held -> held.context.invitation())
        .orElse(null);
  }

  private boolean mayJoin(Context context) {
    try {
      JoinRule.check(
          recordSigner(), context.activation(), context.invitation(), world.tuning(), wall());
      return !drained(context.activation().group());
    } catch (Refusal refusal) {
      incident("refused a call as " + refusal.reason());
      return false;
    }
  }

  void serve(Context context, Work work, Replies.Done caller) {
    Signed<Activation> activation = context.activation();
    if (!up() || !mayJoin(context)) {
      caller.accept(false, List.of());
      return;
    }
    BranchIds ids = new BranchIds(recordSigner().group(), key());
    // The resource knows one branch in four by its id alone.
    BranchKey key =
        new BranchKey(
            activation.tx(),
            world.chance(0.25)
                ? ids.nextEarly(activation.statement().created(), world.random())
                : ids.next(activation.statement(), world.random()));
    resource.put(key, new Held(this, context, work, caller));
    handle(
        new BranchEvent.Enlist(key, activation, context.invitation(), work.durability(), RESOURCE));
  }

  @Override
  void perform(Effect.Call call) {
    if (call instanceof BranchCall.Registered registered) {
      onRegistered(registered);
    } else if (call instanceof BranchCall.Prepare prepare) {
      Held held = requireNonNull(resource.get(prepare.key()));
      Replies.gather(
          this,
          held.context,
          held.work.flush(),
          Replies.Gate.OPEN,
          (ok, named) -> later(world.hop(), () -> prepare(prepare.key(), held, ok, named)));
    } else if (call instanceof BranchCall.Apply apply) {
      later(world.hop(), () -> apply(apply.key(), apply.outcome(), BranchEvent.Applied::new));
    } else if (call instanceof BranchCall.EndOrphan orphan) {
      later(world.hop(), () -> apply(orphan.key(), orphan.outcome(), BranchEvent.OrphanEnded::new));
    } else if (call instanceof BranchCall.Scan scan) {
      scan(world.hop(), scan.round());
    }
  }

  private void onRegistered(BranchCall.Registered registered) {
    BranchKey key = registered.key();
    Held held = requireNonNull(resource.get(key));
    held.registration = registered.registration().digest();
    boolean joined = registered.failure() == null;
    boolean throwing = held.work.conduct() == Work.Conduct.THROWS;
    if (joined) {
      world.report(new Fact.Joined(this, key, registered.registration().digest()));
    }
    if (joined && throwing) {
      later(0, () -> handle(new BranchEvent.WorkFailed(key)));
    }
    held.reply(joined && !throwing, List.of(registered.registration()));
  }

  private void prepare(BranchKey key, Held held, boolean ok, List<Signed<Registration>> named) {
    Choice choice =
        switch (held.work.conduct()) {
          case PREPARES -> Choice.PREPARED;
          case READS_ONLY -> Choice.READ_ONLY;
          case VOTES_ABORTED, THROWS -> Choice.ABORTED;
        };
    BranchEvent.Voted voted = new BranchEvent.Voted(key, ok ? choice : Choice.ABORTED, named);
    held.prepared = voted.choice() == Choice.PREPARED;
    if (voted.choice() == Choice.READ_ONLY) {
      resource.remove(key);
    }
    // A crash or a scan may come between the resource's prepare and the machine's log write.
    later(world.hop(), () -> handle(voted));
  }

  private void apply(
      BranchKey named, Outcome outcome, BiFunction<BranchKey, Ending, BranchEvent> answer) {
    BranchKey key =
        resource.keySet().stream().filter(k -> k.id().equals(named.id())).findFirst().orElse(named);
    Held held = resource.get(key);
    Ending ending = Ending.CLEAN;
    if (held != null && held.prepared && world.chance(world.conditions().trouble())) {
      ending = world.chance(0.9) ? Ending.RETRY : Ending.HAZARD;
    }
    if (ending == Ending.HAZARD) {
      resource.remove(key);
    } else if (ending == Ending.CLEAN && held != null) {
      end(key, outcome);
    }
    BranchEvent applied = answer.apply(named, ending);
    later(world.hop(), () -> handle(applied));
  }

  private void end(BranchKey key, Outcome outcome) {
    resource.remove(key);
    world.report(new Fact.Ended(this, key, outcome));
  }
}
