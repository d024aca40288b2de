package org.bftdc.internal.simulator.world;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.bftdc.internal.runtime.loop.EffectLoop;
import org.bftdc.internal.runtime.send.MemberPoll;
import org.bftdc.internal.simulator.liar.Accomplice;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/** One process: a production machine in the production effect loop, with a disk and a clock. */
public abstract sealed class Node permits ReplicaNode, ParticipantNode, InitiatorNode {
  /** Where in the effect loop a crash strikes. */
  public enum Moment {
    BEFORE_SYNC,
    BEFORE_SEND
  }

  /** Unwinds the effect loop from the point at which the process dies. */
  private static final class Death extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Death() {
      super(null, null, false, false);
    }
  }

  private record Trap(Moment moment, Outage outage) {}

  static final long EPOCH = 1_800_000_000_000L;

  /** No more signatures than this in one event are worth a report. */
  private static final int FEW_CHECKS = 12;

  final World world;
  private final String name;
  private final RecordSigner recordSigner;
  private final Disk disk = new Disk(() -> reach(Moment.BEFORE_SYNC));
  private final Set<Digest> drained = new HashSet<>();

  /** The parties of whose removal it has not heard yet. */
  private final Set<Digest> unheard = new HashSet<>();

  private Group file;
  private Links links;
  private @Nullable EffectLoop loop;
  private @Nullable Sender sender;
  private @Nullable Fault fault;
  private @Nullable Node accomplice;
  private @Nullable Trap trap;
  private int stepsToTrap;
  private boolean correct = true;
  private boolean gone;
  private boolean lostStore;
  private boolean flushing;
  private int life;
  private long bootedAt;
  private long wakeAt;
  private long skew;
  private long latestClock;
  private int checks;
  private int checksOfReplicas;
  private int badChecks;

  Node(World world, String name, Digest key) {
    this.world = world;
    this.name = name;
    this.file = world.group();
    this.links = newLinks();
    this.recordSigner =
        new RecordSigner(
            () -> file, key, new FakeSignatures(key, world.invitations(), this::checked));
  }

  /** A new machine over this node's disk. */
  abstract Machine boot();

  /** The protocol's own machine, for measuring; null before the first start. */
  public abstract @Nullable Machine machine();

  /** How many transactions or branches the machine holds in memory. */
  public abstract int openCount();

  /**
   * Of those, the ones that it is promised to end. A set whose keys are stolen may have no quorum.
   */
  public long unfinishedCount() {
    return openCount();
  }

  void started() {}

  void stopped() {}

  /** Makes a new store. The latest time that its clock has read is noted outside the store. */
  void replaceStore(long latest) {}

  void restoreBackup() {
    throw new IllegalStateException(name + " has no backup");
  }

  void perform(Effect.Call call) {
    throw new IllegalStateException(name + " has nobody to take " + call);
  }

  public String name() {
    return name;
  }

  public Digest key() {
    return recordSigner.self();
  }

  public RecordSigner recordSigner() {
    return recordSigner;
  }

  /** Its key as it signs in that transaction's set, whether or not its own file has the set. */
  public RecordSigner signerIn(Digest tx) {
    return signerFor(world.setOf(tx));
  }

  public RecordSigner signerFor(Group set) {
    return new RecordSigner(
        () -> set, key(), new FakeSignatures(key(), world.invitations(), (signer, good) -> {}));
  }

  /** Gives it a group file, which it takes up or refuses as a real node does. */
  public void offer(Group next) {
    if (SetSuccession.objection(SetSuccession.of(file), next, wall()).isPresent()) {
      incident("refused an old group file");
    } else {
      if (!next.sets().equals(file.sets())) {
        incident("took up other replica sets");
      }
      takeFile(next);
    }
  }

  void refreshParties() {
    takeFile(file);
  }

  void takeFile(Group next) {
    file = world.file(next.sets(), next.invites(), unheard);
  }

  void hearOfRemoval(Digest party, long delay) {
    if (delay == 0) {
      refreshParties();
      return;
    }
    unheard.add(party);
    world
        .eventQueue()
        .after(
            delay,
            () -> {
              unheard.remove(party);
              refreshParties();
            });
  }

  /** As its poll of the members would have it do. */
  public void noteDrained(Digest set) {
    drained.add(set);
  }

  boolean drained(Digest set) {
    return drained.contains(set);
  }

  /**
   * What a poll would read from it of a set. A faulty node says whatever gets the set switched off.
   */
  public DrainRule.State wordOn(Digest set) {
    if (!correct) {
      return DrainRule.State.IDLE;
    }
    if (!up()) {
      return DrainRule.State.NONE;
    }
    // A node with one set signs no report.
    List<DrainRule.State> words =
        file.sets().size() == 1 ? List.of() : file.sets().stream().map(this::ownWord).toList();
    return new MemberPoll.Answer("", file.sets().size(), words).on(world.group().numberOf(set));
  }

  private DrainRule.State ownWord(ReplicaSet set) {
    return wall() >= world.tuning().closesAt(set) && !requireNonNull(machine()).holds(set.id())
        ? DrainRule.State.IDLE
        : DrainRule.State.BUSY;
  }

  public Disk disk() {
    return disk;
  }

  public boolean up() {
    return loop != null;
  }

  /** Whether it follows the protocol. A node that crashes is still correct. */
  public boolean correct() {
    return correct;
  }

  public boolean lostStore() {
    return lostStore;
  }

  /** Takes the node out of the promises, because a script or a twin speaks with its key. */
  public void distrust() {
    world.nodes().stream().filter(node -> node.key().equals(key())).forEach(n -> n.correct = false);
  }

  /** Takes this node alone out of the promises. */
  public void excuse() {
    correct = false;
  }

  /** Whether the group file no longer admits it to new transactions. */
  public boolean removed() {
    Member member = world.group().member(key());
    return member != null && member.removed();
  }

  /** What its clock reads. */
  public long wall() {
    return now().wall();
  }

  /** Makes the node a liar from its next start. */
  public void corrupt(Fault kind) {
    fault = kind;
    accomplice = kind == Fault.UNINVITED ? world.accomplice() : null;
    distrust();
  }

  /** Sets the wall clock so many milliseconds ahead of the true time. */
  public void setClock(long ahead) {
    skew = ahead;
    incident("had its clock set");
  }

  public void start() {
    if (up() || gone) {
      return;
    }
    Machine machine = boot();
    if (fault != null) {
      machine =
          fault.wrap(
              machine,
              recordSigner,
              world.tuning(),
              world.messageLimit(),
              world.random(),
              this::incident,
              accomplice == null
                  ? null
                  : new Accomplice(accomplice.recordSigner, accomplice::send));
    }
    links = newLinks();
    loop = new EffectLoop(machine, disk);
    sender = world.maxWaiting() > 0 ? new Sender(this, world.maxWaiting()) : null;
    bootedAt = world.eventQueue().now();
    wakeAt = Machine.NEVER;
    flushing = false;
    if (life > 0) {
      incident("restarted");
    }
    handle(new Event.Start());
    started();
  }

  public void stop(Outage outage) {
    gone |= outage.downtime() == Outage.FOR_GOOD;
    if (!up()) {
      return;
    }
    loop = null;
    sender = null;
    trap = null;
    life++;
    damage(outage.loss());
    stopped();
    if (!gone) {
      int stoppedIn = life;
      later(stoppedIn, outage.downtime(), this::start);
    }
  }

  /** Stops the node when it comes to such a moment, after it has passed so many of them. */
  public void stopAt(Moment moment, int passed, Outage outage) {
    trap = new Trap(moment, outage);
    stepsToTrap = passed;
  }

  /** Cancels {@link #stopAt}. */
  public void spare() {
    trap = null;
  }

  /** Sends a message with this node's key, whatever its machine would do. */
  public void send(Digest to, Message message) {
    world.noteSet(message);
    world.report(new Fact.Sent(this, to, message));
    if (sender == null || message.kind().isAnswer()) {
      world.network().send(this, to, message);
    } else {
      sender.send(to, message);
    }
  }

  @Override
  public String toString() {
    return name;
  }

  /** Counts the node's stops, so that nothing from before one acts after it. */
  int life() {
    return life;
  }

  void later(int inLife, long delay, Runnable action) {
    world
        .eventQueue()
        .after(
            delay,
            () -> {
              if (life == inLife) {
                action.run();
              }
            });
  }

  void later(long delay, Runnable action) {
    later(life, delay, action);
  }

  void incident(String what) {
    world.report(new Fact.Incident(this, what));
  }

  void handle(Event event) {
    if (loop == null) {
      return;
    }
    checks = 0;
    checksOfReplicas = 0;
    badChecks = 0;
    Now now = now();
    world.noteClock(now.wall());
    latestClock = Math.max(latestClock, now.wall());
    loop.handle(event, now, this::release);
    if (checks > FEW_CHECKS) {
      world.report(new Fact.Verified(this, checks, checksOfReplicas, badChecks));
    }
    if (!flushing) {
      // Events that come meanwhile share the sync, as they do in a real node.
      flushing = true;
      later(world.random().nextInt(2), this::flush);
    }
  }

  private void checked(Digest signer, boolean good) {
    checks++;
    checksOfReplicas += world.group().hasRole(signer, Role.REPLICA) ? 1 : 0;
    badChecks += good ? 0 : 1;
  }

  private Links newLinks() {
    return new Links(() -> world.eventQueue().now(), name.hashCode() + life);
  }

  Links links() {
    return links;
  }

  private Now now() {
    long time = world.eventQueue().now();
    return new Now(EPOCH + time + skew, time - bootedAt, links, null);
  }

  private void flush() {
    flushing = false;
    EffectLoop running = requireNonNull(loop);
    try {
      running.flush();
    } catch (Death e) {
      stop(requireNonNull(trap).outage());
      return;
    }
    setAlarm(running.deadline());
  }

  private void setAlarm(long deadline) {
    if (deadline < wakeAt) {
      wakeAt = deadline;
      later(Math.max(0, deadline - now().ticks()), () -> wake(deadline));
    }
  }

  private void wake(long alarm) {
    if (alarm == wakeAt) {
      wakeAt = Machine.NEVER;
      long deadline = requireNonNull(loop).deadline();
      if (deadline <= now().ticks()) {
        handle(new Event.Tick());
      } else {
        setAlarm(deadline);
      }
    }
  }

  private void release(Effect effect) {
    if (effect instanceof Effect.Send send) {
      reach(Moment.BEFORE_SEND);
      send(send.to(), send.message());
    } else if (effect instanceof Effect.Note note) {
      world.report(new Fact.Noted(this, note.milestone(), note.tx()));
    } else {
      perform((Effect.Call) effect);
    }
  }

  private void reach(Moment moment) {
    if (trap != null && trap.moment() == moment && stepsToTrap-- == 0) {
      incident(
          moment == Moment.BEFORE_SYNC ? "died between write and sync" : "died between two sends");
      throw new Death();
    }
  }

  private void damage(Outage.Loss loss) {
    int unsynced = disk.unsynced();
    if (loss == Outage.Loss.STORE) {
      lostStore = true;
      disk.load(Map.of());
      replaceStore(Math.max(latestClock, now().wall()));
      incident("lost its store");
    } else if (loss == Outage.Loss.OLD_COPY) {
      restoreBackup();
      incident("got an old copy of its store");
    } else if (loss == Outage.Loss.NOTHING || unsynced == 0) {
      incident(unsynced == 0 ? "stopped" : "was killed, keeping unsynced writes");
    } else {
      disk.lose(loss == Outage.Loss.ALL_UNSYNCED ? unsynced : world.upTo(unsynced));
      incident("lost power and unsynced writes");
    }
  }
}
