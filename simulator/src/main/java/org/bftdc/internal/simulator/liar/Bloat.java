package org.bftdc.internal.simulator.liar;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.rules.Limits;

/**
 * Sends what costs the other replicas the most: for every transaction a message that is cheap to
 * make and expensive to check, and the largest ones at a limited rate. Unlimited, that would be a
 * flood, which the protocol does not claim to stop.
 */
final class Bloat implements Strategy {
  /** The rate is per transaction, so that the load is the same on a slow machine. */
  private static final long BYTES_PER_TRANSACTION = 32 << 10;

  private static final int PROPOSALS_IN_A_BURST = 40;

  private final AdversaryContext adversary;

  private long credit;
  private int turn;

  Bloat(AdversaryContext adversary) {
    this.adversary = adversary;

    this.turn = adversary.random().nextInt(60);
  }

  @Override
  public void rewrite(Effect effect, Now now, List<Effect> out) {
    out.add(effect);
    List<Digest> others = adversary.otherReplicas();
    if (!(effect instanceof Effect.Note note)
        || note.milestone() != Milestone.TAKEN_UP
        || others.isEmpty()) {
      return;
    }
    Digest victim = others.get(adversary.random().nextInt(others.size()));
    for (Signed<Activation> activation : adversary.seen(note.tx(), Activation.class)) {
      out.add(new Effect.Send(victim, forgedProof(activation)));
      adversary.report("sent signatures that are bad");
      credit += BYTES_PER_TRANSACTION;
      if (credit > 0) {
        List<Message> large = large(activation);
        large.forEach(message -> out.add(new Effect.Send(victim, message)));
        credit -= large.stream().mapToLong(Message::bytes).sum();
      }
    }
  }

  private List<Message> large(Signed<Activation> activation) {
    Digest tx = activation.tx();
    switch (turn++ % 5) {
      case 0 -> {
        adversary.report("sent a proposal that fills a message");
        return List.of(proposal(activation, adversary.padding().messageOfDigests()));
      }
      case 1 -> {
        adversary.report("sent many proposals of the largest size allowed");
        int most = adversary.padding().limits().certificateRecords();
        return Stream.generate(() -> proposal(activation, adversary.padding().digests(most)))
            .limit(PROPOSALS_IN_A_BURST)
            .toList();
      }
      case 2 -> {
        adversary.report("filled a message with valid ba-commits");
        List<Signed<?>> commits =
            adversary
                .padding()
                .messageOf(
                    view ->
                        adversary
                            .recordSigner()
                            .sign(tx, new BaCommit(new Ballot(view, Outcome.ABORT, tx))));
        return List.of(message(Kind.PROOF, commits, activation));
      }
      case 3 -> {
        adversary.report("sent a view-change that fills a message");
        ViewChange change = new ViewChange(1, adversary.padding().messageOfDigests(), List.of());
        return List.of(
            message(
                Kind.VIEW_CHANGE, List.of(adversary.recordSigner().sign(tx, change)), activation));
      }
      default -> {
        adversary.report("filled a message with forged copies of a record");
        return List.of(forgedCopies(activation));
      }
    }
  }

  private Message proposal(Signed<Activation> activation, List<Digest> certificate) {
    Signed<?> proposal =
        adversary
            .recordSigner()
            .sign(activation.tx(), new BaPrePrepare(1, Outcome.COMMIT, certificate));
    return message(Kind.BA_PRE_PREPARE, List.of(proposal), activation);
  }

  /** Ba-commits in all replicas' names, each of which must be checked to find that it is forged. */
  private Message forgedProof(Signed<Activation> activation) {
    Digest tx = activation.tx();
    List<Digest> replicas = adversary.group().replicas();
    CopiedSignature signature = new CopiedSignature(activation);
    List<Signed<?>> commits = new ArrayList<>();
    for (int i = 0; i < Limits.BAD_SIGNATURES; i++) {
      BaCommit commit = new BaCommit(new Ballot(i / replicas.size(), Outcome.ABORT, tx));
      commits.add(
          Signed.sign(
              adversary.group().id(), tx, replicas.get(i % replicas.size()), commit, signature));
    }
    return message(Kind.PROOF, commits, activation);
  }

  /** A view-change that names one Registration, beside many copies of it with a bad signature. */
  private Message forgedCopies(Signed<Activation> activation) {
    Digest tx = activation.tx();
    Digest participant =
        adversary.group().members().stream()
            .filter(member -> member.roles().contains(Role.PARTICIPANT))
            .findFirst()
            .map(Member::key)
            .orElse(tx);
    Registration branch = new Registration(tx, Durability.DURABLE, "");
    Signed<?> forged =
        Signed.sign(
            adversary.group().id(), tx, participant, branch, new CopiedSignature(activation));
    List<Signed<?>> records = new ArrayList<>();
    records.add(
        adversary.recordSigner().sign(tx, new ViewChange(1, List.of(forged.digest()), List.of())));
    records.addAll(adversary.padding().messageOf(index -> forged));
    return message(Kind.VIEW_CHANGE, records, activation);
  }

  private static Message message(Kind kind, List<Signed<?>> records, Signed<?> activation) {
    List<Signed<?>> all = new ArrayList<>(records);
    all.add(activation);
    return new Message(kind, activation.tx(), all);
  }
}
