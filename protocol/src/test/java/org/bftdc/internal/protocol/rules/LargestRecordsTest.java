package org.bftdc.internal.protocol.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.protocol.Cast.assertRefused;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The limits hold the worst that a correct replica may have to say, and what others have decided.
 */
class LargestRecordsTest {
  private final Cast cast = new Cast("transfer");
  private final Limits limits = ProtocolSettings.DEFAULT.limits(cast.group);

  @ParameterizedTest
  @ValueSource(ints = {1, 4, 7})
  void theDefaultsFitTheDefaultMessageLimit(int replicas) {
    assertThat(new Limits(replicas, ProtocolSettings.DEFAULT.maxBranches()).envelopeBytes())
        .isLessThan(2048 << 10);
  }

  @Test
  void aNewViewFitsThoughEachViewChangeHasPreparedAnotherLargestCertificate() throws Refusal {
    List<ViewRequest> requests = new ArrayList<>();
    for (int view = 0; view < 3; view++) {
      requests.add(viewChange(view, prepared(largestAbort("view " + view), view)));
    }
    NewViewRule rule = new NewViewRule(requests);
    Certificate highest = rule.highestPrepared().orElseThrow().proposal().certificate();

    List<Signed<?>> records = newView(rule, highest);

    assertThat(requests)
        .allMatch(request -> Limits.bytes(request.records()) <= limits.recordBytes());
    assertThat(Limits.bytes(records)).isLessThanOrEqualTo(limits.recordBytes());
    assertThat(check(records).certificate()).isEqualTo(highest);
    assertRefused(Reason.WRONG_PROPOSAL, () -> check(newView(rule, largestAbort("view 1"))));
  }

  @Test
  void aNewViewThatFitsHoldsAllThatTheFirstReleaseChecks() {
    List<ViewRequest> requests =
        List.of(
            viewChange(0, prepared(cast.commit(), 0)),
            viewChange(1, prepared(cast.abort(cast.byReplicas(new Timeout(), 1, 2)), 1)),
            viewChange(2, prepared(cast.commit(), 2)));

    List<Signed<?>> records = newView(new NewViewRule(requests), cast.commit());

    assertThat(requests).allMatch(request -> records.containsAll(request.records()));
  }

  @Test
  void theLargestAbortIsAccepted() throws Refusal {
    Proposal proposal = propose(largestAbort("fresh"), 0);

    assertThat(Proposal.check(proposal.signed(), cast.show(proposal.records())))
        .isEqualTo(proposal);
  }

  /** Replicas of the first release take a vote of any size as the grounds of an abort. */
  @Test
  void aLargerCertificateCountsOnceAQuorumHasPreparedOrDecidedIt() throws Refusal {
    Certificate large = cast.abort(List.of(no(cast.registrations.get(0), 30_000)));
    PreparedCertificate prepared = prepared(large, 0);
    Proposal proposal = prepared.proposal();
    Proof proof = new Proof(cast.byReplicas(new BaCommit(proposal.ballot()), 0, 1, 2));

    assertRefused(
        Reason.LIMIT, () -> Proposal.check(proposal.signed(), cast.show(proposal.records())));
    assertThat(PreparedCertificate.check(prepared.digests(), cast.show(prepared.records())))
        .isEqualTo(prepared);
    assertThat(cast.show(large.records()).certificate(proof)).contains(large);
  }

  private Proposal check(List<Signed<?>> newView) throws Refusal {
    return NewViewRule.check(newView.get(0).as(NewView.class), cast.show(newView));
  }

  private List<Signed<?>> newView(NewViewRule rule, Certificate certificate) {
    Proposal proposal = propose(certificate, 3);
    List<Digest> viewChanges = rule.requests().stream().map(r -> r.signed().digest()).toList();
    Signed<NewView> signed =
        cast.sign("replica-3", new NewView(3, viewChanges, proposal.signed().digest()));
    return Records.of().and(rule.records(signed, proposal, limits)).and(proposal.records()).list();
  }

  private ViewRequest viewChange(int replica, PreparedCertificate prepared) {
    List<Signed<Registration>> own = branches("replica " + replica, limits.branches());
    ViewChange statement = new ViewChange(3, Signed.digests(own), prepared.digests());
    return new ViewRequest(cast.sign("replica-" + replica, statement), own, prepared);
  }

  private PreparedCertificate prepared(Certificate certificate, int view) {
    Proposal proposal = propose(certificate, view);
    return new PreparedCertificate(
        proposal,
        cast.byReplicas(
            new BaPrepare(proposal.ballot()), (view + 1) % 4, (view + 2) % 4, (view + 3) % 4));
  }

  private Proposal propose(Certificate certificate, int view) {
    return new Proposal(cast.sign("replica-" + view, certificate.proposeIn(view)), certificate);
  }

  private Certificate largestAbort(String name) {
    List<Signed<Registration>> branches = branches(name, limits.registrations() + 1);
    return Certificate.of(
        Outcome.ABORT,
        Records.of(cast.activation, no(branches.get(0), limits.registrations()))
            .and(branches)
            .list());
  }

  private Signed<Vote> no(Signed<Registration> branch, int names) {
    return cast.sign(
        "bank-0", new Vote(branch.digest(), Choice.ABORTED, Collections.nCopies(names, cast.tx)));
  }

  private List<Signed<Registration>> branches(String name, int count) {
    String endpoint = "x".repeat(Limits.ENDPOINT_BYTES);
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                cast.sign(
                    "bank-0", new Registration(Cast.id(name + i), Durability.DURABLE, endpoint)))
        .toList();
  }
}
