package org.bftdc.internal.protocol.replica;

import java.util.EnumSet;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;

/**
 * Sees to it that every other replica records what this one has decided, whatever was lost or
 * withheld. It stores its decisions in order, and lists them to each replica until that one lacks
 * none of them. The lister sets the pace, so a liar cannot make it send more.
 */
final class CatchUp {
  /** The most transactions in one list. */
  static final int PAGE = 128;

  private static final String ENTRY = "decided/";
  private static final String CONFIRMED = "confirmed/";
  private static final int FORMAT = 1;

  private static final int MAX_DOUBLINGS = 3;
  private static final long MAX_PROOF_BYTES_AT_ONCE = 1 << 20;
  private static final int MAX_SKIPPED_AT_ONCE = 16_384;

  /** The refusals of a proof that repeating it would not change. */
  private static final Set<Reason> FINAL = EnumSet.of(Reason.TOO_OLD, Reason.BEFORE_REJOIN);

  private static final long NONE = Long.MAX_VALUE;

  /** How far one other replica has come. Decisions are known by their numbers. */
  private static final class Peer {
    final Digest key;
    final long wait;
    final Timer timer;

    /** What it has been shown of the page and has not refused, each with its expiry. */
    final Map<Digest, Long> page = new LinkedHashMap<>();

    /** It has all before this, but for those passed over. */
    long confirmed;

    /** None before this has been passed over for a signer that it does not know yet. */
    long passedOver = NONE;

    long retryAt = Machine.NEVER;

    long pageEnd;

    /** Those before this are old enough to list. */
    long ripe;

    /** Those before this will be when the timer expires. */
    long ripening;

    int unanswered;
    int lastMissing;

    Peer(Digest key, long wait) {
      this.key = key;
      this.wait = wait;
      this.timer = new Timer(wait);
    }

    /** It needs none before this. */
    long needed() {
      return Math.min(confirmed, passedOver);
    }
  }

  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Function<Digest, Optional<CertifiedDecision>> decisions;
  private final Map<Digest, Peer> peers = new LinkedHashMap<>();
  private final SetKeys keys;
  private final Digest tag;
  private long oldest;
  private long next;

  CatchUp(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      StoreReader storeReader,
      Function<Digest, Optional<CertifiedDecision>> decisions) {
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.decisions = decisions;
    this.keys = SetKeys.of(recordSigner.group());
    this.tag = recordSigner.group().founding() ? Digest.ZERO : recordSigner.group().id();
    // A decision is listed after two resend waits, by when its proof has usually come.
    recordSigner.group().replicas().stream()
        .filter(replica -> !replica.equals(recordSigner.self()))
        .forEach(replica -> peers.put(replica, new Peer(replica, 2 * tuning.resend())));
  }

  void start(Step step) {
    for (Peer peer : peers.values()) {
      byte[] stored = storeReader.get(keys.key(CONFIRMED) + peer.key);
      peer.confirmed = stored == null ? 0 : open(stored).time();
      peer.pageEnd = peer.confirmed;
      next = Math.max(next, peer.confirmed);
    }
    oldest = leastConfirmed();
    while (storeReader.get(key(next)) != null) {
      next++;
    }
    peers.values().forEach(peer -> schedule(peer, step));
  }

  void decided(Signed<Activation> activation, Step step) {
    if (peers.isEmpty()) {
      return;
    }
    step.put(
        key(next++),
        new Encoder()
            .number(FORMAT)
            .digest(activation.tx())
            .time(activation.statement().expires())
            .bytes());
    for (Peer peer : peers.values()) {
      if (!peer.timer.running()) {
        schedule(peer, step);
      }
    }
  }

  /** Whether a list, or the answer to one, is this set's. */
  boolean owns(Message listing) {
    return listing.branch().c() == tag.c() && listing.branch().d() == tag.d();
  }

  /** Ties an answer to its list. A list holds no record, so this also names its set. */
  private Digest pairing(Peer peer) {
    return new Digest(peer.confirmed, peer.pageEnd, tag.c(), tag.d());
  }

  long deadline() {
    long soonest = Machine.NEVER;
    for (Peer peer : peers.values()) {
      soonest = Math.min(soonest, peer.timer.at());
    }
    return soonest;
  }

  void tick(Step step) {
    for (Peer peer : peers.values()) {
      if (peer.timer.expired(step.now())) {
        retry(peer, step);
        peer.ripe = peer.ripening;
        turnPage(peer, step);
        list(peer, step);
        schedule(peer, step);
      }
    }
  }

  void onMissing(Digest from, Message message, Step step) {
    Peer peer = peers.get(from);
    if (peer == null || peer.unanswered == 0 || !message.branch().equals(pairing(peer))) {
      return;
    }
    boolean wasSilent = peer.unanswered > 1;
    peer.unanswered = 0;
    peer.page.keySet().retainAll(new HashSet<>(message.transactions()));
    sendProofs(peer, step);
    if (peer.page.isEmpty()) {
      confirm(peer, peer.pageEnd, step);
      turnPage(peer, step);
      list(peer, step);
    } else if (peer.page.size() <= peer.lastMissing / 2) {
      // The list follows the proofs at once for as long as they help.
      peer.lastMissing = peer.page.size();
      list(peer, step);
    }
    if (wasSilent || peer.confirmed == next) {
      schedule(peer, step);
    }
  }

  void onRefused(Digest from, Message message, Step step) {
    Peer peer = peers.get(from);
    if (peer == null) {
      return;
    }
    if (message.refusedAs(Reason.NOT_KNOWN)
        && peer.unanswered > 0
        && message.branch().equals(pairing(peer))) {
      // Release 0.1a takes a list for a Fetch of no transaction, and has no use for more.
      confirm(peer, Math.min(peer.ripe, peer.confirmed + MAX_SKIPPED_AT_ONCE), step);
    } else if (FINAL.stream().anyMatch(message::refusedAs)) {
      passOver(peer, message.tx(), step);
    } else if (message.refusedAs(Reason.WRONG_SIGNER) && peer.page.containsKey(message.tx())) {
      // Its group file may lack a new initiator. The decisions behind this one need not wait.
      peer.passedOver = peer.needed();
      peer.retryAt = Math.min(peer.retryAt, step.ticks() + tuning.longTimeout());
      passOver(peer, message.tx(), step);
    }
  }

  private void passOver(Peer peer, Digest tx, Step step) {
    // With no list on its way, an empty page would only be read again.
    if (peer.page.remove(tx) != null && peer.page.isEmpty() && peer.unanswered == 0) {
      confirm(peer, peer.pageEnd, step);
    }
  }

  /** Goes back to what was passed over, once the replica has been through the rest. */
  private void retry(Peer peer, Step step) {
    if (step.ticks() >= peer.retryAt && peer.confirmed >= peer.ripe) {
      confirm(peer, peer.needed(), step);
      peer.passedOver = NONE;
      peer.retryAt = Machine.NEVER;
    }
  }

  private boolean retained(long expires, Step step) {
    return expires + tuning.retention() > step.wall();
  }

  /** Reads the page anew, unless the replica is at work on it. */
  private void turnPage(Peer peer, Step step) {
    peer.page.values().removeIf(expires -> !retained(expires, step));
    if (peer.unanswered == 0 && !peer.page.isEmpty()) {
      return;
    }
    peer.page.clear();
    peer.lastMissing = Integer.MAX_VALUE;
    long stop = Math.min(peer.ripe, peer.confirmed + MAX_SKIPPED_AT_ONCE);
    long first = peer.confirmed;
    long end = peer.confirmed;
    for (; end < stop && peer.page.size() < PAGE; end++) {
      byte[] stored = storeReader.get(key(end));
      if (stored != null) {
        Decoder in = open(stored);
        Digest tx = in.digest();
        long expires = in.time();
        if (retained(expires, step)) {
          peer.page.put(tx, expires);
        }
      }
      first = peer.page.isEmpty() ? end + 1 : first;
    }
    if (first > peer.confirmed) {
      store(peer, first, step);
    }
    peer.pageEnd = end;
  }

  private void list(Peer peer, Step step) {
    if (!peer.page.isEmpty()) {
      peer.unanswered++;
      step.send(
          peer.key, Message.listing(Kind.DECIDED, pairing(peer), List.copyOf(peer.page.keySet())));
    }
  }

  private void sendProofs(Peer peer, Step step) {
    long room = MAX_PROOF_BYTES_AT_ONCE;
    for (Iterator<Digest> missing = peer.page.keySet().iterator();
        missing.hasNext() && room > 0; ) {
      Optional<CertifiedDecision> certifiedDecision = decisions.apply(missing.next());
      if (certifiedDecision.isEmpty()) {
        missing.remove();
      } else {
        Message proof = certifiedDecision.get().proofMessage();
        room -= proof.bytes();
        step.send(peer.key, proof);
      }
    }
  }

  private void confirm(Peer peer, long upTo, Step step) {
    peer.page.clear();
    store(peer, upTo, step);
    peer.pageEnd = upTo;
  }

  private void store(Peer peer, long confirmed, Step step) {
    peer.confirmed = confirmed;
    step.put(
        keys.key(CONFIRMED) + peer.key, new Encoder().number(FORMAT).time(peer.needed()).bytes());
    for (long needed = leastConfirmed(); oldest < needed; oldest++) {
      step.delete(key(oldest));
    }
  }

  private long leastConfirmed() {
    return peers.values().stream().mapToLong(Peer::needed).min().orElse(0);
  }

  private void schedule(Peer peer, Step step) {
    peer.ripening = next;
    if (peer.needed() == next) {
      peer.timer.stop();
    } else {
      int doublings = Math.min(Math.max(0, peer.unanswered - 1), MAX_DOUBLINGS);
      peer.timer.start(step.ticks(), peer.wait << doublings);
    }
  }

  private static Decoder open(byte[] stored) {
    Decoder in = new Decoder(stored);
    if (in.number() != FORMAT) {
      throw new MalformedException("it is not in catch-up format " + FORMAT);
    }
    return in;
  }

  private String key(long number) {
    return keys.key(ENTRY) + HexFormat.of().toHexDigits(number);
  }
}
