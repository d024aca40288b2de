package org.bftdc.internal.protocol.participant;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** A participant's {@link Orphan}s, and the messages that concern them. */
final class Orphans {
  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Predicate<Digest> drained;
  private final Map<BranchKey, Orphan> byKey = new LinkedHashMap<>();
  private final Timers<BranchKey> timers = new Timers<>();

  Orphans(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      StoreReader storeReader,
      Predicate<Digest> drained) {
    this.drained = drained;
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
  }

  int size() {
    return byKey.size();
  }

  /** Whether a resource may still hold one. */
  boolean anyPrepared() {
    return byKey.values().stream().anyMatch(orphan -> !orphan.settled());
  }

  boolean has(BranchKey key) {
    return byKey.containsKey(key.listed());
  }

  long deadline() {
    return timers.next();
  }

  void start(Step step) {
    for (OrphanLog.Entry entry : OrphanLog.read(storeReader)) {
      hold(entry, step);
      update(entry.key(), orphan -> {}, step);
    }
  }

  void tick(Step step) {
    timers.due(step.ticks()).forEach(key -> update(key, orphan -> {}, step));
  }

  /** These are all of a resource's orphans. */
  void listed(String resource, List<BranchEvent.Prepared> all, Set<BranchKey> earlier, Step step) {
    Set<BranchKey> keys =
        all.stream().map(branch -> branch.key().listed()).collect(Collectors.toSet());
    List.copyOf(byKey.keySet()).stream()
        .filter(key -> !keys.contains(key))
        .forEach(key -> update(key, orphan -> orphan.notListedBy(resource, step), step));
    all.stream()
        .filter(branch -> has(branch.key()) || !earlier.contains(branch.key()))
        .forEach(branch -> found(resource, branch, step));
  }

  private void found(String resource, BranchEvent.Prepared branch, Step step) {
    BranchKey key = branch.key();
    Orphan known = byKey.get(key.listed());
    if (known != null) {
      known.listedBy(resource, branch.presumed(), step);
    } else {
      step.note(Milestone.ORPHAN_FOUND, key.shown());
      OrphanLog.Entry entry = new OrphanLog.Entry(key, resource, step.wall(), null);
      OrphanLog.write(entry, step);
      hold(entry, step);
      update(key, orphan -> orphan.listedBy(resource, branch.presumed(), step), step);
    }
  }

  private void hold(OrphanLog.Entry entry, Step step) {
    Settlement byHand = Settlement.find(storeReader, entry.key()).orElse(null);
    byKey.put(entry.key().listed(), new Orphan(entry, byHand, tuning.resend(), step));
  }

  /** Takes what a replica's message says of an orphan, if anything. */
  void hear(Digest replica, Message message, Step step) throws Refusal {
    BranchKey asked = new BranchKey(message.tx(), message.branch());
    if (message.kind() == Kind.REFUSED) {
      Reason reason = Objects.requireNonNull(message.refusal()).reason();
      // Under an old group file, the replicas that would know may not have been asked.
      if (has(asked) && !ids().ofLaterFile(asked.id())) {
        update(asked, orphan -> orphan.refusedBy(replica, reason), step);
      }
    } else if (message.kind() == Kind.OUTCOME && !byKey.isEmpty()) {
      Signed<?> named = message.record(message.branch());
      hearOutcome(asked, replica, named, message, step);
      if (named != null && named.statement() instanceof Registration own) {
        hearOutcome(new BranchKey(message.tx(), own.branchId()), replica, named, message, step);
      }
    }
  }

  /**
   * Only the participant's own Registration, or the Activation whose digest is the transaction's
   * id, shows which transaction and set an outcome must be of.
   */
  private void hearOutcome(
      BranchKey key, Digest replica, @Nullable Signed<?> registration, Message message, Step step)
      throws Refusal {
    Orphan orphan = byKey.get(key.listed());
    if (orphan == null) {
      return;
    }
    Signed<?> anchor = registration == null ? message.record(orphan.key.tx()) : registration;
    if (anchor == null) {
      throw new Refusal(Reason.MISSING_RECORD, "nothing ties the outcome to the branch");
    }
    RecordSigner inSet = recordSigner.inSetOf(anchor);
    MessageRecords records =
        new VerifiedRecords(inSet, message.tx(), tuning.limits(inSet.group()))
            .fromPeer(message.records());
    boolean tied =
        registration == null
            ? records.activation().tx().equals(orphan.key.tx())
            : records.named(message.branch(), Registration.class).signer().equals(inSet.self());
    Refusal.unless(tied, Reason.WRONG_TRANSACTION, "the outcome is that of another branch");
    orphan.hear(replica, records, step);
    update(key, same -> {}, step);
  }

  void update(BranchKey key, Consumer<Orphan> change, Step step) {
    Orphan orphan = byKey.get(key.listed());
    if (orphan == null) {
      return;
    }
    change.accept(orphan);
    List<Group> sets =
        recordSigner.group().bySet().stream()
            .filter(set -> set.serves(recordSigner.self()))
            .toList();
    // A drained set is not asked, since its keys no longer count. An id that gives no time is taken
    // to have been found within its retention time.
    long notBefore = ids().notBefore(key.id()).orElse(orphan.found - tuning.retention());
    orphan.advance(
        sets.stream().filter(set -> !drained.test(set.id())).toList(),
        sets.stream()
            .noneMatch(set -> drained.test(set.id()) && notBefore < tuning.closesAt(set.set())),
        byKey.size(),
        step);
    if (orphan.gone()) {
      byKey.remove(key.listed());
    }
    timers.set(key.listed(), orphan.deadline());
  }

  private BranchIds ids() {
    return new BranchIds(recordSigner.group(), recordSigner.self());
  }
}
