package org.bftdc.internal.wsat.coordinator;

import java.security.SecureRandom;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.wsat.Product;
import org.jspecify.annotations.Nullable;

/** The calls that the proxy has passed to the server. For the thread of {@link StockBranches}. */
final class ProxiedCalls {
  private static final int MAX_FAILED = 10_000;

  /** A call is about to go to the server. The future gets its id, or fails with the cause. */
  record Begin(Digest tx, CompletableFuture<CallId> id) implements Event.Local {}

  /** The call is over for its caller. {@code answered} says whether the server has replied. */
  record End(Digest tx, CallId id, boolean answered, boolean failed) implements Event.Local {}

  private final String run = HexFormat.of().toHexDigits(new SecureRandom().nextLong());

  /** How many are under way. The proxy's own limit bounds this. */
  private final Map<Digest, Integer> open = new HashMap<>();

  private final NavigableSet<Long> failed = new TreeSet<>();

  /** Every call up to this number counts as failed, since it is no longer known whether it did. */
  private long forgotten;

  private long last;

  /** What the server was when it last registered during a call. Other threads read it. */
  private volatile Product server = Product.OTHER;

  /**
   * A call gets a new Identifier unless the server is known to bear one twice. That is always
   * atomic, but makes the call a branch of its own, which does not share the others' locks.
   */
  CallId begin(Digest tx, List<Peer> peers) {
    open.merge(tx, 1, Integer::sum);
    long number = ++last;
    for (Peer peer : peers) {
      if (peer.call != null && peer.product.rejoinsBranch()) {
        return new CallId(run, number, peer.call.identifier());
      }
    }
    return new CallId(run, number, server.rejoinsBranch() ? CallId.SHARED : number);
  }

  void end(End end) {
    open.computeIfPresent(end.tx(), (tx, count) -> count == 1 ? null : count - 1);
    if (end.failed() && failed.add(end.id().number()) && failed.size() > MAX_FAILED) {
      forgotten = Math.max(forgotten, failed.first());
      failed.remove(failed.first());
    }
  }

  boolean underWay(Digest tx) {
    return open.containsKey(tx);
  }

  /** Why a call's work may not join its transaction: its caller has heard a fault, or may have. */
  Optional<String> refusal(@Nullable CallId call) {
    if (call == null) {
      return Optional.empty();
    } else if (!call.run().equals(run)) {
      return Optional.of("the call came through the proxy before the gateway restarted");
    }
    return call.number() <= forgotten || failed.contains(call.number())
        ? Optional.of("the call has already failed at the proxy")
        : Optional.empty();
  }

  void registered(Peer peer) {
    if (peer.call != null && underWay(peer.key.tx())) {
      server = peer.product;
    }
  }

  /** Whether a call that has been answered should have a branch among these, and has none. */
  boolean lacksBranch(CallId call, List<Peer> peers) {
    return server.registersEveryCall()
        && peers.stream()
            .noneMatch(p -> p.call != null && p.call.identifier() == call.identifier());
  }
}
