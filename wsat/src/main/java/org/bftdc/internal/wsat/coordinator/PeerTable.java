package org.bftdc.internal.wsat.coordinator;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/** The open stock participants. For the thread of {@link StockBranches}, but for {@link #of}. */
final class PeerTable {
  private final Map<BranchKey, Peer> byKey = new HashMap<>();
  private final Map<Digest, Peer> byRegistration = new HashMap<>();

  /** Read by other threads, so each list is replaced and never changed. */
  private final Map<Digest, List<Peer>> byTransaction = new ConcurrentHashMap<>();

  @Nullable Peer get(BranchKey key) {
    return byKey.get(key);
  }

  @Nullable Peer get(Digest registration) {
    return byRegistration.get(registration);
  }

  List<Peer> of(Digest tx) {
    return byTransaction.getOrDefault(tx, List.of());
  }

  int size() {
    return byKey.size();
  }

  void add(Peer peer) {
    byKey.put(peer.key, peer);
    byRegistration.put(peer.registration.digest(), peer);
    byTransaction.put(
        peer.key.tx(), Stream.concat(of(peer.key.tx()).stream(), Stream.of(peer)).toList());
  }

  void remove(Peer peer) {
    byKey.remove(peer.key);
    byRegistration.remove(peer.registration.digest());
    List<Peer> rest = of(peer.key.tx()).stream().filter(other -> !other.equals(peer)).toList();
    if (rest.isEmpty()) {
      byTransaction.remove(peer.key.tx());
    } else {
      byTransaction.put(peer.key.tx(), rest);
    }
  }
}
