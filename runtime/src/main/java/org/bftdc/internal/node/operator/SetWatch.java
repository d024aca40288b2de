package org.bftdc.internal.node.operator;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.DrainRule.State;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.SeenSets;
import org.bftdc.internal.runtime.group.SetReport;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.send.MemberPoll;
import org.bftdc.internal.runtime.store.NodeStore;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Reports whether this node holds anything of a retired set, and detects a drained one. */
public final class SetWatch {
  private static final Logger LOG = Log.of(SetWatch.class);
  private static final Duration POLL_PAUSE = Duration.ofSeconds(2);
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  /** The stores that may hold a prepared branch, or the outcome that one needs. */
  private static final List<String> STORES =
      List.of(Role.REPLICA.label(), Role.PARTICIPANT.label(), "stock-participants");

  private record Watched(Runner runner, Machine machine, Store store) {}

  private final NodeContext node;
  private final Membership membership;
  private final MemberPoll poll;
  private final Crypto crypto;
  private final List<Watched> machines = new CopyOnWriteArrayList<>();
  private final Map<String, Store> stores = new ConcurrentHashMap<>();
  private final AtomicLong polledAt = new AtomicLong(System.nanoTime() - POLL_PAUSE.toNanos());
  private volatile MemberPoll.Answer own = new MemberPoll.Answer("", 1, List.of());

  public SetWatch(NodeContext node, Membership membership, MemberPoll poll, Crypto crypto) {
    this.node = node;
    this.membership = membership;
    this.poll = poll;
    this.crypto = crypto;
  }

  public void opened(String name, Store store) {
    stores.put(name, store);
  }

  public void watch(Runner runner, Machine machine, Store store) {
    machines.add(new Watched(runner, machine, store));
  }

  /** Updates this node's own report, and polls the others while a set is draining. */
  public void tick() {
    Group group = membership.get();
    if (group.sets().size() == 1) {
      return;
    }
    List<State> states = group.sets().stream().map(this::ownState).toList();
    if (!states.equals(own.states())) {
      own = new MemberPoll.Answer("", states.size(), states);
      membership.setReport(SetReport.write(group, states, crypto));
    }
    if (sets().stream().anyMatch(set -> set.state().equals(SetStatus.DRAINING))) {
      refresh();
    }
  }

  /** Polls the members, unless that was just done, and waits briefly for their answers. */
  void refresh() {
    long last = polledAt.get();
    if (membership.file().format() == 1
        || System.nanoTime() - last < POLL_PAUSE.toNanos()
        || !polledAt.compareAndSet(last, System.nanoTime())) {
      return;
    }
    await(poll.round());
    SeenSets seen = membership.seenSets();
    for (Digest set :
        SetStatus.findDrained(membership.get(), seen, node.clock().millis(), this::reportOf)
            .drained()) {
      try {
        if (!seen.drained().contains(set)) {
          membership.noteDrained(set);
        }
      } catch (IOException e) {
        LOG.warn("cannot note that a set is drained: {}", Errors.cause(e));
      }
    }
  }

  List<SetStatus> sets() {
    return SetStatus.all(
        membership.get(),
        membership.seenSets(),
        node.config().tuning(),
        node.clock().millis(),
        this::reportOf);
  }

  /** How a member's group file compares with this node's, as far as it has said. */
  @Nullable String fileOf(Digest member) {
    MemberPoll.Answer answer = poll.answerOf(member).orElse(null);
    if (answer == null || answer.fingerprint().isEmpty() || membership.onlyInDrainedSets(member)) {
      return null;
    }
    if (answer.fingerprint().equals(membership.fingerprint().toString())) {
      return "same";
    }
    int more = answer.sets() - membership.get().sets().size();
    return more < 0 || membership.hasHad(answer.fingerprint())
        ? "older"
        : more > 0 ? "newer" : "different";
  }

  private State reportOf(Digest member, int number) {
    return member.equals(node.recordSigner().self())
        ? own.on(number)
        : poll.answerOf(member).map(answer -> answer.on(number)).orElse(State.NONE);
  }

  private State ownState(ReplicaSet set) {
    if (membership.seenSets().drained().contains(set.id())) {
      return State.DRAINED;
    }
    boolean idle =
        node.clock().millis() >= node.config().tuning().closesAt(set)
            && STORES.stream().allMatch(this::accountedFor)
            && machines.stream()
                .allMatch(
                    each ->
                        each.runner().running()
                            && await(each.runner().ask(() -> !each.machine().holds(set.id())))
                                .orElse(false));
    return idle ? State.IDLE : State.BUSY;
  }

  /** False for a store whose machine is not running, as before a participant is attached. */
  private boolean accountedFor(String name) {
    return !new NodeStore(node.config(), name).exists()
        || machines.stream()
            .anyMatch(each -> each.runner().running() && each.store().equals(stores.get(name)));
  }

  private static <T> Optional<T> await(CompletableFuture<T> answer) {
    try {
      return Optional.ofNullable(answer.get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } catch (ExecutionException | TimeoutException e) {
      return Optional.empty();
    }
  }
}
