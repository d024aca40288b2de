package org.bftdc.internal.simulator.liar;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.jspecify.annotations.Nullable;

/** What a faulty node's strategy works with: its key, its limits, and a listener for its lies. */
final class AdversaryContext {
  private final RecordSigner ofGroup;
  private final ProtocolSettings tuning;
  private final int messageLimit;
  private final RandomGenerator random;
  private final Consumer<String> misbehaved;
  private final SeenRecords activations = new SeenRecords();
  private final SeenRecords seen = new SeenRecords();
  private RecordSigner recordSigner;

  AdversaryContext(
      RecordSigner ofGroup,
      ProtocolSettings tuning,
      int messageLimit,
      RandomGenerator random,
      Consumer<String> misbehaved) {
    this.ofGroup = ofGroup;
    this.tuning = tuning;
    this.messageLimit = messageLimit;
    this.random = random;
    this.misbehaved = misbehaved;
    this.recordSigner = ofGroup.in(ofGroup.group().id());
  }

  void observe(Event event) {
    if (event instanceof Event.Received received) {
      Signed.select(received.message().records(), Activation.class).forEach(activations::add);
      received.message().records().forEach(seen::add);
    }
  }

  /** The records of a kind that this node has received, in the order in which they came. */
  <T extends Statement> List<Signed<T>> seen(Digest tx, Class<T> kind) {
    return seen.all(tx, kind);
  }

  /** Switches to the set of the effect's transaction, for all signing and counting that follows. */
  void selectSet(Effect effect) {
    if (effect instanceof Effect.Send send && !send.message().records().isEmpty()) {
      useSetOf(send.message().records().get(0));
    } else if (effect instanceof Effect.Note note) {
      activations.all(note.tx(), Activation.class).forEach(this::useSetOf);
    }
  }

  private void useSetOf(Signed<?> record) {
    if (!record.group().equals(group().id()) && ofGroup.group().find(record.group()).isPresent()) {
      recordSigner = ofGroup.in(record.group());
    }
  }

  RecordSigner recordSigner() {
    return recordSigner;
  }

  RandomGenerator random() {
    return random;
  }

  Padding padding() {
    return new Padding(recordSigner, tuning.limits(group()), messageLimit, random);
  }

  Group group() {
    return recordSigner.group();
  }

  void report(String what) {
    misbehaved.accept(what);
  }

  List<Digest> otherReplicas() {
    return group().replicas().stream().filter(key -> !key.equals(recordSigner.self())).toList();
  }

  /** Splits the replicas in two, the same way throughout one transaction. */
  boolean deceives(Digest replica, Digest tx) {
    return ((group().replicas().indexOf(replica) + tx.a()) & 1) == 0;
  }

  /** The certificate in a ba-pre-prepare or new-view; null for any other message. */
  static @Nullable Certificate proposed(Message message) {
    if (message.kind() != Kind.BA_PRE_PREPARE && message.kind() != Kind.NEW_VIEW) {
      return null;
    }
    BaPrePrepare proposal = proposalIn(message).statement();
    return Certificate.of(
        proposal.outcome(),
        message.records().stream()
            .filter(record -> proposal.certificate().contains(record.digest()))
            .toList());
  }

  /** Replaces a proposal by one of another certificate, and adds a ba-commit for it. */
  void propose(Certificate certificate, Effect.Send honest, List<Effect> out) {
    Message message = honest.message();
    int view = proposalIn(message).statement().view();
    Signed<BaPrePrepare> proposal = recordSigner.sign(message.tx(), certificate.proposeIn(view));
    Records records = Records.of();
    if (message.records().get(0).statement() instanceof NewView newView) {
      records.and(
          recordSigner.sign(
              message.tx(), new NewView(view, newView.viewChanges(), proposal.digest())));
    }
    records.and(proposal).and(certificate.records()).and(evidence(message));
    out.add(
        new Effect.Send(honest.to(), new Message(message.kind(), message.tx(), records.list())));
    Signed<BaCommit> commit =
        recordSigner.sign(message.tx(), new BaCommit(proposal.statement().ballot()));
    out.add(
        new Effect.Send(honest.to(), new Message(Kind.BA_COMMIT, message.tx(), List.of(commit))));
  }

  /** The same message with its first record replaced by this statement, signed by this node. */
  Effect.Send restate(Effect.Send honest, Statement statement) {
    Message message = honest.message();
    List<Signed<?>> records =
        Records.of(recordSigner.sign(message.tx(), statement)).and(evidence(message)).list();
    return new Effect.Send(
        honest.to(), new Message(message.kind(), message.tx(), message.branch(), records));
  }

  /** This node's Decision for a branch, with records that pose as its proof. */
  Effect.Send tell(Signed<Registration> branch, Outcome outcome, List<? extends Signed<?>> proof) {
    useSetOf(branch);
    List<Signed<?>> records =
        Records.of(recordSigner.sign(branch.tx(), new Decision(outcome)), branch).and(proof).list();
    return new Effect.Send(
        branch.signer(), new Message(Kind.OUTCOME, branch.tx(), branch.digest(), records));
  }

  /** An abort certificate for the same transaction and branches, with these records as grounds. */
  static Certificate abort(Certificate honest, List<? extends Signed<?>> grounds) {
    return Certificate.of(
        Outcome.ABORT,
        Records.of()
            .and(honest.all(Activation.class))
            .and(honest.all(Registration.class))
            .and(grounds)
            .list());
  }

  private static List<Signed<?>> evidence(Message message) {
    return message.records().subList(1, message.records().size());
  }

  private static Signed<BaPrePrepare> proposalIn(Message message) {
    // A new-view also holds the proposals of earlier views.
    return Collections.max(
        Signed.select(message.records(), BaPrePrepare.class),
        Comparator.comparingInt(proposal -> proposal.statement().view()));
  }
}
