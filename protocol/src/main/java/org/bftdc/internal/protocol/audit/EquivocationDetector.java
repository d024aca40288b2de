package org.bftdc.internal.protocol.audit;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a replica, remembers the records that it receives, and stores any two that conflict. It
 * checks no signature until two records seem to conflict.
 *
 * <p>A faulty node sends each of its two records to different replicas. So when two ballots of one
 * view differ, which correct nodes never cause, the detector forwards its ballots to the others.
 */
public final class EquivocationDetector implements Machine {
  /** The most conflicts stored against one signer, so that it cannot fill the disk. */
  public static final int MAX_KEPT_PER_NODE = 16;

  private static final int MAX_BYTES = 4 << 20;
  private static final int BYTES_AROUND_A_RECORD = 400;

  /** Twice a proposal of 256 branches. Larger records are ignored, to bound an export. */
  private static final int MAX_RECORD_BYTES = 32 << 10;

  /** Signature checks, on top of the replica's own. The last comparison may add one more. */
  public static final int MAX_CHECKS_PER_EVENT = 16;

  private static final int MAX_FORWARDED_PER_TRANSACTION = 32;

  /** One transaction's records. */
  private static final class Seen {
    final Map<Topic, Signed<?>> byTopic = new LinkedHashMap<>();
    @Nullable Ballot ballot;
    @Nullable Set<Signed<?>> forwarded;
    int bytes;
  }

  private final Machine replica;
  private final RecordSigner recordSigner;
  private final StoreReader storeReader;
  private final Consumer<Conflict> found;
  private final Map<Digest, Seen> seenByTransaction = new LinkedHashMap<>();
  private final Map<Digest, Set<Digest>> kept = new HashMap<>();
  private final List<Effect> added = new ArrayList<>();
  private int bytes;
  private int checks;

  public EquivocationDetector(
      Machine replica,
      RecordSigner recordSigner,
      StoreReader storeReader,
      Consumer<Conflict> found) {
    this.replica = replica;
    this.recordSigner = recordSigner;
    this.storeReader = storeReader;
    this.found = found;
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    List<Effect> effects = replica.handle(event, now);
    checks = 0;
    if (event instanceof Event.Start) {
      Conflict.stored(storeReader)
          .forEach(conflict -> conflictsOf(conflict.accused()).add(conflict.tx()));
    } else if (event instanceof Event.Received received
        && effects.stream().noneMatch(EquivocationDetector::overLimit)) {
      observe(received.message(), now);
    }
    for (Effect effect : effects) {
      // The replica's own ba-prepare carries the ballot of the proposal that it accepted.
      if (effect instanceof Effect.Send send && send.message().kind() == Kind.BA_PREPARE) {
        observe(send.message(), now);
      }
    }
    if (added.isEmpty()) {
      return effects;
    }
    List<Effect> all = new ArrayList<>(effects);
    all.addAll(added);
    added.clear();
    return all;
  }

  @Override
  public long deadline() {
    return replica.deadline();
  }

  private static boolean overLimit(Effect effect) {
    return effect instanceof Effect.Send send && send.message().refusedAs(Reason.LIMIT);
  }

  private void observe(Message message, Now now) {
    Seen seen = null;
    for (Signed<?> record : message.records()) {
      Topic topic = Topic.of(record);
      if (topic != null && record.size() <= MAX_RECORD_BYTES && record.tx().equals(message.tx())) {
        if (seen == null) {
          seen = seenByTransaction.computeIfAbsent(message.tx(), tx -> new Seen());
        }
        compare(seen, topic, record);
      }
    }
    if (seen != null && seen.forwarded != null) {
      for (Group set : recordSigner.group().bySet()) {
        if (set.hasRole(recordSigner.self(), Role.REPLICA) && needsMoreEvidence(set)) {
          forward(message.tx(), set.id(), seen, seen.forwarded, now);
        }
      }
    }
    while (bytes > MAX_BYTES) {
      Iterator<Seen> oldest = seenByTransaction.values().iterator();
      bytes -= oldest.next().bytes;
      oldest.remove();
    }
  }

  private void compare(Seen seen, Topic topic, Signed<?> record) {
    Signed<?> earlier = seen.byTopic.putIfAbsent(topic, record);
    if (earlier == null) {
      addBytes(seen, record.size() + BYTES_AROUND_A_RECORD);
      noteBallot(seen, record);
    } else if (!earlier.identical(record)
        && mayAccuse(record.signer(), record.tx())
        && genuine(record)) {
      // A forged record must not count against its claimed signer, nor displace a genuine one.
      if (earlier.equals(record) || !genuine(earlier)) {
        seen.byTopic.put(topic, record);
        addBytes(seen, record.size() - earlier.size());
      } else {
        Conflict conflict = new Conflict(earlier, record);
        conflictsOf(conflict.accused()).add(conflict.tx());
        added.add(conflict.write());
        found.accept(conflict);
      }
    }
  }

  private void addBytes(Seen seen, int more) {
    seen.bytes += more;
    bytes += more;
  }

  private static void noteBallot(Seen seen, Signed<?> record) {
    // Proposals are skipped: their ballot costs a hash, and the ba-prepares carry the same one.
    if (record.statement() instanceof Support support && !(support instanceof BaPrePrepare)) {
      Ballot ballot = support.ballot();
      Ballot known = seen.ballot;
      if (known == null || known.view() < ballot.view()) {
        seen.ballot = ballot;
      } else if (known.view() == ballot.view() && !known.equals(ballot) && seen.forwarded == null) {
        seen.forwarded = new HashSet<>();
      }
    }
  }

  /** Sends the records in a Fetch, which changes no state and may be answered with a proof. */
  private void forward(Digest tx, Digest set, Seen seen, Set<Signed<?>> forwarded, Now now) {
    List<Signed<?>> unsent = new ArrayList<>();
    for (Signed<?> record : seen.byTopic.values()) {
      if (record.is(Support.class)
          && record.group().equals(set)
          && !record.signer().equals(recordSigner.self())
          && forwarded.size() < MAX_FORWARDED_PER_TRANSACTION
          && checks < MAX_CHECKS_PER_EVENT
          && forwarded.add(record)
          && genuine(record)) {
        unsent.add(record);
      }
    }
    // Each proposal fits the message limit, but several together might not.
    Step step = new Step(now, recordSigner.in(set));
    Signed.select(unsent, BaPrePrepare.class)
        .forEach(proposal -> step.broadcast(new Message(Kind.FETCH, tx, List.of(proposal))));
    unsent.removeIf(record -> record.is(BaPrePrepare.class));
    if (!unsent.isEmpty()) {
      step.broadcast(new Message(Kind.FETCH, tx, unsent));
    }
    added.addAll(step.effects());
  }

  /** False once f replicas have the most conflicts that are stored, so that forwarding ends. */
  private boolean needsMoreEvidence(Group group) {
    return group.replicas().stream()
            .filter(key -> conflictsOf(key).size() >= MAX_KEPT_PER_NODE)
            .count()
        < group.faults();
  }

  private boolean mayAccuse(Digest signer, Digest tx) {
    Set<Digest> known = kept.getOrDefault(signer, Set.of());
    return checks < MAX_CHECKS_PER_EVENT && known.size() < MAX_KEPT_PER_NODE && !known.contains(tx);
  }

  private Set<Digest> conflictsOf(Digest signer) {
    return kept.computeIfAbsent(signer, key -> new HashSet<>());
  }

  private boolean genuine(Signed<?> record) {
    checks++;
    try {
      recordSigner.check(record.tx(), record);
      return true;
    } catch (Refusal e) {
      return false;
    }
  }
}
