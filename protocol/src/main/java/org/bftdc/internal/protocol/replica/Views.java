package org.bftdc.internal.protocol.replica;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.IntPredicate;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.NewViewRule;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.ViewRequest;
import org.jspecify.annotations.Nullable;

/** Which view a replica is in, who has asked for which, and when to leave it. */
final class Views {
  /** The timer stops doubling here, at about a quarter of an hour by default. */
  private static final int MAX_DOUBLINGS = 10;

  /** At a quarter of an hour each, correct replicas would need months to get this far apart. */
  static final int MAX_AHEAD = 10_000;

  private final TransactionState txState;
  private final Map<Digest, ViewRequest> latest = new LinkedHashMap<>();
  private int current;
  private final Timer timer;
  private boolean primaryFailed;

  /** A new-view shows that a quorum has come this far, even if their own messages were lost. */
  private int opened;

  Views(TransactionState txState) {
    this.txState = txState;
    this.timer = new Timer(txState.tuning.viewTimeout());
  }

  int current() {
    return current;
  }

  long deadline() {
    return timer.at();
  }

  void checkNear(int view) throws Refusal {
    if (view - current > MAX_AHEAD) {
      throw new Refusal(
          Reason.LIMIT, "view " + view + " is more than " + MAX_AHEAD + " views ahead");
    }
  }

  /** Whether a view-change for that view would take the place of what the replica last asked. */
  boolean isNews(Digest replica, int view) {
    ViewRequest last = latest.get(replica);
    return last == null || view > last.view();
  }

  /** Notes a replica's latest request. One for each replica, so a liar's far views cost nothing. */
  void add(ViewRequest request) {
    latest.merge(
        request.signed().signer(), request, (old, next) -> next.view() > old.view() ? next : old);
  }

  void enter(ViewRequest own) {
    add(own);
    current = own.view();
    timer.stop();
    primaryFailed = false;
  }

  void opened(int view) {
    opened = Math.max(opened, view);
  }

  /** The primary has shown itself faulty or is gone, so its time need not run out. */
  void notePrimaryFailed() {
    primaryFailed = true;
  }

  boolean primaryFailed() {
    return primaryFailed;
  }

  @Nullable ViewRequest own() {
    return latest.get(txState.self);
  }

  /** The highest view that f+1 others have reached, if that is ahead of this replica. */
  OptionalInt toJoin() {
    if (latest.size() < txState.group().weakQuorum()) {
      return OptionalInt.empty();
    }
    return latest.values().stream()
        .map(ViewRequest::view)
        .filter(view -> view > current)
        .sorted(Comparator.reverseOrder())
        .skip(txState.group().faults())
        .mapToInt(Integer::intValue)
        .findFirst();
  }

  /** Whether to leave this view now. Never before being ready: leaving closes registration. */
  boolean over(Now now) {
    if (!txState.ready()) {
      timer.stop();
      return false;
    }
    // Without a quorum in this view its timer stays off, so views do not run away in an outage.
    if (!timer.running()
        && (current <= opened || asking(v -> v >= current).size() >= txState.group().quorum())) {
      timer.start(now.ticks(), txState.tuning.viewTimeout() << Math.min(current, MAX_DOUBLINGS));
    }
    return timer.running() && (primaryFailed || timer.expired(now));
  }

  /** The rule for this view's proposal, once a quorum has asked for the view. */
  Optional<NewViewRule> rule() {
    List<ViewRequest> requests = asking(view -> view == current);
    int quorum = txState.group().quorum();
    // No more than a quorum, or their Registrations might not fit a certificate.
    return requests.size() >= quorum
        ? Optional.of(new NewViewRule(requests.subList(0, quorum)))
        : Optional.empty();
  }

  private List<ViewRequest> asking(IntPredicate view) {
    return latest.values().stream().filter(request -> view.test(request.view())).toList();
  }
}
