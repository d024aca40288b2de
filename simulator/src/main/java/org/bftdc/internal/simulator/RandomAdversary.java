package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Tally;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.World;
import org.jspecify.annotations.Nullable;

/**
 * A faulty replica that also signs random statements about the records that it has seen. They are
 * often nearly valid, and so reach cases that the scripted faults miss.
 */
final class RandomAdversary implements Consumer<Fact> {
  private static final int MAX_MESSAGES = 60;
  private static final List<Kind> KINDS =
      List.of(
          Kind.BA_PRE_PREPARE,
          Kind.BA_PREPARE,
          Kind.BA_COMMIT,
          Kind.VIEW_CHANGE,
          Kind.NEW_VIEW,
          Kind.TIMEOUT,
          Kind.PROOF,
          Kind.PREPARE,
          Kind.OUTCOME,
          Kind.RESULT);

  private final Node node;
  private final World world;
  private final Map<Digest, Set<Signed<?>>> seen = new HashMap<>();
  private int sent;

  private RandomAdversary(Node node, World world) {
    this.node = node;
    this.world = world;
  }

  static void attachTo(Node node, World world) {
    node.distrust();
    world.listen(new RandomAdversary(node, world));
  }

  @Override
  public void accept(Fact fact) {
    if (sent < MAX_MESSAGES && fact instanceof Fact.Received received && fact.node().equals(node)) {
      Digest tx = received.message().tx();
      Set<Signed<?>> known = seen.computeIfAbsent(tx, id -> new LinkedHashSet<>());
      if (known.addAll(received.message().records()) && world.chance(0.6)) {
        sent++;
        new RandomMessage(tx, known).make(world.oneOf(KINDS));
        world.report(new Fact.Incident(node, "signed something at random"));
      }
    }
  }

  /** One random message. It carries all known records, including those signed for it. */
  private final class RandomMessage {
    private final Digest tx;
    private final Set<Signed<?>> known;
    private final Outcome outcome = world.oneOf(List.of(Outcome.values()));
    private final int view;

    RandomMessage(Digest tx, Set<Signed<?>> known) {
      this.tx = tx;
      this.known = known;
      List<Signed<ViewChange>> asked = Signed.select(known, ViewChange.class);
      this.view = asked.isEmpty() ? world.upTo(2) : world.oneOf(asked).statement().view();
    }

    void make(Kind kind) {
      List<Signed<?>> records = Records.of(lead(kind)).and(known).list();
      if (kind.receiver() == Role.PARTICIPANT) {
        for (Signed<Registration> branch : most(Registration.class, 0.7)) {
          node.send(branch.signer(), new Message(kind, tx, branch.digest(), records));
        }
        return;
      }
      Message message = new Message(kind, tx, records);
      for (Member member : world.group().members()) {
        boolean other = !member.key().equals(node.key());
        if (other && member.roles().contains(kind.receiver()) && world.chance(0.7)) {
          node.send(member.key(), message);
        }
      }
    }

    private @Nullable Signed<?> lead(Kind kind) {
      return switch (kind) {
        case BA_PRE_PREPARE -> proposal(0);
        case BA_PREPARE -> sign(new BaPrepare(ballot()));
        case BA_COMMIT -> sign(new BaCommit(ballot()));
        case VIEW_CHANGE -> viewChange();
        case NEW_VIEW -> newView();
        case TIMEOUT -> sign(new Timeout());
        case PREPARE -> most(Request.class, 1).stream().findFirst().orElse(null);
        default -> sign(new Decision(outcome));
      };
    }

    private Signed<?> proposal(int in) {
      return sign(Certificate.of(outcome, most(CertificateEntry.class, 0.93)).proposeIn(in));
    }

    private Ballot ballot() {
      List<Signed<Support>> supported = most(Support.class, 1);
      return supported.isEmpty()
          ? new Ballot(view, outcome, tx)
          : world.oneOf(supported).statement().ballot();
    }

    private Signed<?> viewChange() {
      Ballot ballot = ballot();
      List<Signed<Support>> prepared = new ArrayList<>();
      for (Class<? extends Support> kind : List.of(BaPrePrepare.class, BaPrepare.class)) {
        most(Support.class, 0.9).stream()
            .filter(record -> record.is(kind) && record.statement().ballot().equals(ballot))
            .forEach(prepared::add);
      }
      return sign(
          new ViewChange(
              view,
              Signed.digests(most(Registration.class, 0.7)),
              world.chance(0.5) ? List.of() : Signed.digests(prepared)));
    }

    private Signed<?> newView() {
      Tally<ViewChange> asked = new Tally<>();
      asked.add(sign(new ViewChange(view, List.of(), List.of())));
      most(ViewChange.class, 0.93).stream()
          .filter(record -> record.statement().view() == view)
          .forEach(asked::add);
      return sign(new NewView(view, Signed.digests(asked.all()), proposal(view).digest()));
    }

    private <T extends Statement> List<Signed<T>> most(Class<T> kind, double share) {
      return Signed.select(known, kind).stream().filter(record -> world.chance(share)).toList();
    }

    private <T extends Statement> Signed<T> sign(T statement) {
      Signed<T> record = node.signerIn(tx).sign(tx, statement);
      known.add(record);
      return record;
    }
  }
}
