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
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** A participant's {@link Orphan}s by their ids, and the messages that concern them. */
final class Orphans {
  private final RecordSigner recordSigner;
  private final ProtocolSettings tuning;
  private final StoreReader storeReader;
  private final Predicate<Digest> drained;
  private final Map<Digest, Orphan> byId = new LinkedHashMap<>();
  private final Timers<Digest> timers = new Timers<>();

  Orphans(
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      StoreReader storeReader,
      Predicate<Digest> drained) {
    this.recordSigner = recordSigner;
    this.tuning = tuning;
    this.storeReader = storeReader;
    this.drained = drained;
  }

  int size() {
    return byId.size();
  }

  boolean has(Digest id) {
    return byId.containsKey(id);
  }

  long deadline() {
    return timers.next();
  }

  void start(Step step) {
    for (OrphanLog.Entry entry : OrphanLog.read(storeReader)) {
      hold(entry, Settlement.find(storeReader, entry.key()).orElse(null), step);
      update(entry.key().id(), orphan -> {}, step);
    }
  }

  void tick(Step step) {
    timers.due(step.ticks()).forEach(id -> update(id, orphan -> {}, step));
  }

  void found(String resource, BranchEvent.Prepared branch, Step step) {
    BranchKey key = branch.key();
    if (!has(key.id())) {
      step.note(Milestone.ORPHAN_FOUND, key.shown());
      OrphanLog.Entry entry = new OrphanLog.Entry(key, resource, step.wall(), null);
      OrphanLog.write(entry, step);
      // An operator's order stands, also for a branch that has come back.
      hold(
          entry,
          Settlement.find(storeReader, key)
              .map(order -> order.with(Ending.RETRY, order.decided()))
              .orElse(null),
          step);
    }
    update(key.id(), orphan -> orphan.listedBy(resource, branch.presumed()), step);
  }

  /** These are all of a resource's orphans. */
  void listed(String resource, List<BranchEvent.Prepared> all, Step step) {
    Set<Digest> ids = all.stream().map(branch -> branch.key().id()).collect(Collectors.toSet());
    List.copyOf(byId.keySet()).stream()
        .filter(id -> !ids.contains(id))
        .forEach(id -> update(id, orphan -> orphan.notListedBy(resource, step), step));
    all.forEach(branch -> found(resource, branch, step));
  }

  private void hold(OrphanLog.Entry entry, @Nullable Settlement byHand, Step step) {
    byId.put(entry.key().id(), new Orphan(entry, byHand, tuning.resend(), step));
  }

  /** Takes what a replica's message says of an orphan, if anything. */
  void hear(Digest replica, Message message, Step step) throws Refusal {
    if (message.kind() == Kind.REFUSED) {
      Reason reason = Objects.requireNonNull(message.refusal()).reason();
      // An old group file lacks the very replicas that would know.
      if (has(message.branch())
          && !new BranchIds(recordSigner.group(), recordSigner.self())
              .ofLaterFile(message.branch())) {
        update(message.branch(), orphan -> orphan.refusedBy(replica, reason), step);
      }
    } else if (message.kind() == Kind.OUTCOME && !byId.isEmpty()) {
      Signed<?> named = message.record(message.branch());
      Orphan orphan = byId.get(message.branch());
      if (orphan == null && named != null && named.statement() instanceof Registration own) {
        orphan = byId.get(own.branchId());
      }
      if (orphan != null) {
        orphan.hear(replica, open(orphan.key, named, message), step);
        update(orphan.key.id(), same -> {}, step);
      }
    }
  }

  /**
   * Opens an outcome within the branch's own set. Only the participant's own Registration, or the
   * Activation whose digest is the transaction's id, shows which set and transaction that is.
   */
  private MessageRecords open(BranchKey key, @Nullable Signed<?> registration, Message message)
      throws Refusal {
    Signed<?> anchor = registration == null ? message.record(key.tx()) : registration;
    if (anchor == null) {
      throw new Refusal(Reason.MISSING_RECORD, "nothing ties the outcome to the branch");
    }
    RecordSigner inSet = recordSigner.inSetOf(anchor);
    MessageRecords records =
        new VerifiedRecords(inSet, message.tx(), tuning.limits(inSet.group()))
            .show(message.records());
    boolean tied =
        registration == null
            ? records.activation().tx().equals(key.tx())
            : records.named(message.branch(), Registration.class).signer().equals(inSet.self())
                && (key.tx().equals(Digest.ZERO) || key.tx().equals(message.tx()));
    Refusal.unless(tied, Reason.WRONG_TRANSACTION, "the outcome is that of another branch");
    return records;
  }

  void update(Digest id, Consumer<Orphan> change, Step step) {
    Orphan orphan = byId.get(id);
    if (orphan == null) {
      return;
    }
    change.accept(orphan);
    orphan.advance(
        recordSigner.group().bySet().stream()
            .filter(set -> set.serves(recordSigner.self()) && !drained.test(set.id()))
            .toList(),
        new Message(Kind.INQUIRY, orphan.key.tx(), id, List.of()),
        byId.size(),
        step);
    if (orphan.gone()) {
      byId.remove(id);
    }
    timers.set(id, orphan.deadline());
  }
}
