package org.bftdc.internal.simulator;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.simulator.check.Broken;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.Packet;

/**
 * The counterexample to the paper's new-view rule, which rebuilds the proposal from the votes when
 * the view-changes hold conflicting prepared certificates. A, C and D are correct. B is faulty, and
 * this script speaks for it.
 */
public final class NewViewStory implements Supplier<List<String>> {
  private final Stage stage = new Stage(4);
  private final Node a = stage.replica(0);
  private final Node b = stage.replica(1);
  private final Node c = stage.replica(2);
  private final Node d = stage.replica(3);

  /** Returns how the two banks end, or else the promise that was broken. */
  @Override
  public List<String> get() {
    try {
      tell();
    } catch (Broken broken) {
      return List.of(broken.promise());
    }
    return List.of("bank 0 " + stage.endings(0), "bank 1 " + stage.endings(1));
  }

  private void tell() {
    b.distrust();
    Stage.crash(b, Outage.FOR_GOOD);
    // Its connections are not refused, or the others would pass over its view.
    stage.cut(p -> p.to().equals(b));
    stage.world.start();

    // View 0. Both banks vote yes and A proposes commit, but the ba-prepares reach A alone.
    Runnable mendPrepares = stage.cut(p -> p.is(Kind.BA_PREPARE) && !p.to().equals(a));
    Runnable mendCommits = stage.cut(p -> p.is(Kind.BA_COMMIT) && !p.from().equals(b));
    Digest tx = stage.begin();
    stage.await(() -> supporters(Outcome.COMMIT).equals(Set.of(a.key())));

    // A is cut off. C and D ask for view 1, and wait there until they sign Timeouts.
    Runnable bringBackA = stage.cut(p -> p.touches(a));
    mendPrepares.run();
    stage.cut(p -> p.is(Kind.BA_PREPARE) && viewOf(p) == 0);
    stage.pass(stage.world.tuning().voteTimeout() + 1_000);

    // View 1. Nobody in B's quorum has prepared, so B may propose abort. C and D prepare it.
    Ballot abort = proposeAbort(tx);
    stage.await(() -> supporters(Outcome.ABORT).equals(Set.of(c.key(), d.key())));

    // Only B has all three ba-commits. It shows this proof to one bank, which rolls back.
    showProofToFirstBank(tx, abort);
    stage.await(() -> !stage.endings(0).isEmpty());

    // View 2. A is back. C sees commit prepared in view 0, abort prepared in view 1, and all votes.
    stage.cut(p -> p.is(Kind.BA_COMMIT) && viewOf(p) < 2);
    mendCommits.run();
    bringBackA.run();
    stage.await(() -> !stage.endings(1).isEmpty());
  }

  private Ballot proposeAbort(Digest tx) {
    List<Signed<?>> viewChanges =
        Records.of(b.recordSigner().sign(tx, new ViewChange(1, List.of(), List.of())))
            .and(fromCAndD(ViewChange.class))
            .list();
    Certificate certificate =
        Certificate.of(
            Outcome.ABORT,
            Records.of()
                .and(stage.records(Activation.class))
                .and(stage.records(Registration.class))
                .and(fromCAndD(Timeout.class))
                .list());
    Signed<BaPrePrepare> proposal = b.recordSigner().sign(tx, certificate.proposeIn(1));
    Signed<NewView> newView =
        b.recordSigner().sign(tx, new NewView(1, Signed.digests(viewChanges), proposal.digest()));
    Message message =
        new Message(
            Kind.NEW_VIEW,
            tx,
            Records.of(newView, proposal).and(viewChanges).and(certificate.records()).list());
    b.send(c.key(), message);
    b.send(d.key(), message);
    return proposal.statement().ballot();
  }

  private void showProofToFirstBank(Digest tx, Ballot abort) {
    Signed<Registration> branch =
        stage.records(Registration.class).stream()
            .filter(registration -> registration.signer().equals(stage.bank(0).key()))
            .findFirst()
            .orElseThrow();
    Records proof =
        Records.of(b.recordSigner().sign(tx, new Decision(Outcome.ABORT)), branch)
            .and(b.recordSigner().sign(tx, new BaCommit(abort)))
            .and(fromCAndD(BaCommit.class));
    b.send(branch.signer(), new Message(Kind.OUTCOME, tx, branch.digest(), proof.list()));
  }

  /** The replicas that have prepared the outcome. */
  private Set<Digest> supporters(Outcome outcome) {
    return stage.records(BaCommit.class).stream()
        .filter(commit -> commit.statement().ballot().outcome() == outcome)
        .map(Signed::signer)
        .collect(Collectors.toSet());
  }

  private <T extends Statement> List<Signed<T>> fromCAndD(Class<T> kind) {
    return stage.records(kind).stream()
        .filter(r -> !r.signer().equals(a.key()))
        .filter(r -> !r.signer().equals(b.key()))
        .toList();
  }

  private static int viewOf(Packet packet) {
    return packet.message().records().get(0).as(Support.class).statement().ballot().view();
  }
}
