package org.bftdc.internal.protocol.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.protocol.Cast.assertRefused;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.junit.jupiter.api.Test;

/** Ways to miscount a quorum, as in besu-eth/besu#1736 and vmware/concord-bft#50. */
class QuorumTest {
  private final Cast cast = new Cast("transfer");
  private final Proposal proposal = propose(cast.commit(), 0);
  private final BaCommit commit = new BaCommit(proposal.ballot());
  private final BaPrepare prepare = new BaPrepare(proposal.ballot());

  @Test
  void threeSignersMakeAProof() throws Refusal {
    assertThat(proved(cast.byReplicas(commit, 0, 1, 2))).contains(proposal.ballot());
  }

  @Test
  void oneSignerThreeTimesIsNoProof() throws Refusal {
    assertThat(proved(cast.byReplicas(commit, 1, 1, 1))).isEmpty();
    assertThat(proved(cast.byReplicas(commit, 1, 2, 1))).isEmpty();
  }

  @Test
  void aProofMixesNeitherViewsNorTransactions() throws Refusal {
    List<Signed<BaCommit>> two = cast.byReplicas(commit, 0, 1);
    Signed<?> laterView = cast.sign("replica-2", new BaCommit(propose(cast.commit(), 1).ballot()));
    Signed<?> elsewhere = new Cast("another transfer").sign("replica-2", commit);

    assertThat(proved(Records.of(laterView).and(two).list())).isEmpty();
    assertThat(proved(Records.of(elsewhere).and(two).list())).isEmpty();
  }

  @Test
  void aGoodProofIsUsedBesideABadOne() throws Refusal {
    BaCommit abort = new BaCommit(new Ballot(0, Outcome.ABORT, cast.tx));
    List<Signed<?>> records = new ArrayList<>(cast.byReplicas(abort, 0, 0, 0));
    for (Digest replica : cast.group.replicas()) {
      records.add(Signed.sign(cast.group.id(), cast.tx, replica, abort, Cast.crypto("bank-0")));
      records.add(Signed.sign(cast.group.id(), cast.tx, replica, commit, Cast.crypto("bank-0")));
    }
    records.addAll(cast.byReplicas(commit, 0, 1, 2));

    Proof proof = Proof.find(cast.show(records)).orElseThrow();

    assertThat(proof.ballot()).isEqualTo(proposal.ballot());
    assertThat(proof.commits()).allMatch(record -> record.verify(Cast.crypto("replica-3")));
  }

  @Test
  void aPreparedCertificateNeedsTwoDistinctBackups() throws Refusal {
    assertThat(prepared(proposal, cast.byReplicas(prepare, 1, 2)).proposal()).isEqualTo(proposal);
    assertRefused(Reason.TOO_FEW_SIGNERS, () -> prepared(proposal, cast.byReplicas(prepare, 1, 1)));
    assertRefused(Reason.TOO_FEW_SIGNERS, () -> prepared(proposal, cast.byReplicas(prepare, 0, 1)));
  }

  @Test
  void aPreparedCertificateDoesNotTakeTheBaPreparesOfAnotherView() {
    assertRefused(
        Reason.TOO_FEW_SIGNERS,
        () -> prepared(propose(cast.commit(), 1), cast.byReplicas(prepare, 2, 3)));
  }

  @Test
  void aNewViewNeedsThreeDistinctViewChangesForItsView() throws Refusal {
    ViewChange asked = new ViewChange(1, List.of(), List.of());
    List<Signed<?>> mixed = new ArrayList<>(cast.byReplicas(asked, 1, 2));
    mixed.add(cast.sign("replica-3", new ViewChange(2, List.of(), List.of())));

    assertThat(newView(cast.commit(), cast.byReplicas(asked, 1, 2, 3)).view()).isEqualTo(1);
    assertRefused(
        Reason.TOO_FEW_SIGNERS, () -> newView(cast.commit(), cast.byReplicas(asked, 1, 2, 2)));
    assertRefused(Reason.WRONG_VIEW, () -> newView(cast.commit(), mixed));
  }

  @Test
  void aNewViewMustKeepWhatWasPrepared() throws Refusal {
    List<Digest> digests = prepared(proposal, cast.byReplicas(prepare, 1, 2)).digests();
    List<Signed<ViewChange>> asked =
        cast.byReplicas(new ViewChange(1, List.of(), digests), 1, 2, 3);

    assertThat(newView(cast.commit(), asked).certificate()).isEqualTo(cast.commit());
    assertRefused(
        Reason.WRONG_PROPOSAL,
        () -> newView(cast.abort(cast.byReplicas(new Timeout(), 1, 2)), asked));
  }

  private Optional<Ballot> proved(List<? extends Signed<?>> records) throws Refusal {
    return Proof.find(cast.show(records)).map(Proof::ballot);
  }

  private Proposal propose(Certificate certificate, int view) {
    return new Proposal(cast.sign("replica-" + view, certificate.proposeIn(view)), certificate);
  }

  private PreparedCertificate prepared(Proposal of, List<Signed<BaPrepare>> prepares)
      throws Refusal {
    List<Digest> digests = new ArrayList<>(List.of(of.signed().digest()));
    digests.addAll(Signed.digests(prepares));
    return PreparedCertificate.check(
        digests, cast.show(Records.of().and(of.records()).and(prepares).list()));
  }

  private Proposal newView(Certificate certificate, List<? extends Signed<?>> viewChanges)
      throws Refusal {
    Proposal next = propose(certificate, 1);
    NewView statement = new NewView(1, Signed.digests(viewChanges), next.signed().digest());
    Records records = Records.of().and(next.records()).and(viewChanges).and(proposal.records());
    return NewViewRule.check(
        cast.sign("replica-1", statement),
        cast.show(records.and(cast.byReplicas(prepare, 1, 2)).list()));
  }
}
