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
 * Wraps a replica, remembers the records that pass, and stores any two that conflict. It checks no
 * signature until two records seem to disagree.
 *
 * <p>A liar shows each record to different replicas. So once two ballots of one view differ, which
 * never happens among correct nodes, the detector shows the others the ballots that it holds.
 */
public final class EquivocationDetector implements Machine {
  /** More would prove nothing new, and a liar could fill the disk. */
  public static final int MAX_KEPT_PER_NODE = 16;

  private static final int MAX_BYTES = 4 << 20;
  private static final int BYTES_AROUND_A_RECORD = 400;

  /** Twice a proposal of 256 branches. It keeps an export small enough to be read whole. */
  private static final int MAX_RECORD_BYTES = 32 << 10;

  /** Beside those of the replica. A comparison that has begun may take one more. */
  public static final int MAX_CHECKS_PER_EVENT = 16;

  private static final int MAX_SHOWN_PER_TRANSACTION = 32;

  /** One transaction's records. */
  private static final class Hearing {
    final Map<Topic, Signed<?>> said = new LinkedHashMap<>();
    @Nullable Ballot ballot;
    @Nullable Set<Signed<?>> messageRecords;
    int bytes;
  }

  private final Machine replica;
  private final RecordSigner recordSigner;
  private final StoreReader storeReader;
  private final Consumer<Conflict> found;
  private final Map<Digest, Hearing> hearings = new LinkedHashMap<>();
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
          .forEach(conflict -> against(conflict.accused()).add(conflict.tx()));
    } else if (event instanceof Event.Received received
        && effects.stream().noneMatch(EquivocationDetector::overLimit)) {
      hear(received.message(), now);
    }
    for (Effect effect : effects) {
      // This replica's own ballot stands for the proposal that it was shown.
      if (effect instanceof Effect.Send send && send.message().kind() == Kind.BA_PREPARE) {
        hear(send.message(), now);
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

  private void hear(Message message, Now now) {
    Hearing hearing = null;
    for (Signed<?> record : message.records()) {
      Topic topic = Topic.of(record);
      if (topic != null && record.size() <= MAX_RECORD_BYTES && record.tx().equals(message.tx())) {
        if (hearing == null) {
          hearing = hearings.computeIfAbsent(message.tx(), tx -> new Hearing());
        }
        compare(hearing, topic, record);
      }
    }
    if (hearing != null && hearing.messageRecords != null) {
      for (Group set : recordSigner.group().bySet()) {
        if (set.hasRole(recordSigner.self(), Role.REPLICA) && anyLeftToCatch(set)) {
          show(message.tx(), set.id(), hearing, hearing.messageRecords, now);
        }
      }
    }
    while (bytes > MAX_BYTES) {
      Iterator<Hearing> oldest = hearings.values().iterator();
      bytes -= oldest.next().bytes;
      oldest.remove();
    }
  }

  private void compare(Hearing hearing, Topic topic, Signed<?> record) {
    Signed<?> earlier = hearing.said.putIfAbsent(topic, record);
    if (earlier == null) {
      weigh(hearing, record.size() + BYTES_AROUND_A_RECORD);
      noteBallot(hearing, record);
    } else if (!earlier.identical(record)
        && mayAccuse(record.signer(), record.tx())
        && genuine(record)) {
      // A forgery must neither frame its supposed signer nor take the place of a true record.
      if (earlier.equals(record) || !genuine(earlier)) {
        hearing.said.put(topic, record);
        weigh(hearing, record.size() - earlier.size());
      } else {
        Conflict conflict = new Conflict(earlier, record);
        against(conflict.accused()).add(conflict.tx());
        added.add(conflict.write());
        found.accept(conflict);
      }
    }
  }

  private void weigh(Hearing hearing, int more) {
    hearing.bytes += more;
    bytes += more;
  }

  private static void noteBallot(Hearing hearing, Signed<?> record) {
    // A proposal's ballot would cost a hash, and the ba-prepares repeat it.
    if (record.statement() instanceof Support support && !(support instanceof BaPrePrepare)) {
      Ballot ballot = support.ballot();
      Ballot known = hearing.ballot;
      if (known == null || known.view() < ballot.view()) {
        hearing.ballot = ballot;
      } else if (known.view() == ballot.view()
          && !known.equals(ballot)
          && hearing.messageRecords == null) {
        hearing.messageRecords = new HashSet<>();
      }
    }
  }

  /** A fetch may carry any records and changes nothing, and its answer is a proof to compare. */
  private void show(
      Digest tx, Digest set, Hearing hearing, Set<Signed<?>> messageRecords, Now now) {
    List<Signed<?>> news = new ArrayList<>();
    for (Signed<?> record : hearing.said.values()) {
      if (record.is(Support.class)
          && record.group().equals(set)
          && !record.signer().equals(recordSigner.self())
          && messageRecords.size() < MAX_SHOWN_PER_TRANSACTION
          && checks < MAX_CHECKS_PER_EVENT
          && messageRecords.add(record)
          && genuine(record)) {
        news.add(record);
      }
    }
    // Each proposal has come within the message limit, which several together might exceed.
    Step step = new Step(now, recordSigner.in(set));
    Signed.select(news, BaPrePrepare.class)
        .forEach(proposal -> step.broadcast(new Message(Kind.FETCH, tx, List.of(proposal))));
    news.removeIf(record -> record.is(BaPrePrepare.class));
    if (!news.isEmpty()) {
      step.broadcast(new Message(Kind.FETCH, tx, news));
    }
    added.addAll(step.effects());
  }

  /** Once the files on f replicas are full, a liar must not go on costing the others messages. */
  private boolean anyLeftToCatch(Group group) {
    return group.replicas().stream().filter(key -> against(key).size() >= MAX_KEPT_PER_NODE).count()
        < group.faults();
  }

  private boolean mayAccuse(Digest signer, Digest tx) {
    Set<Digest> known = kept.getOrDefault(signer, Set.of());
    return checks < MAX_CHECKS_PER_EVENT && known.size() < MAX_KEPT_PER_NODE && !known.contains(tx);
  }

  private Set<Digest> against(Digest signer) {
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
