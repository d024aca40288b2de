package org.bftdc.internal.protocol.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.protocol.Cast.assertRefused;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a backup accepts as a proposal. */
class CertificateTest {
  private final Cast cast = new Cast("transfer");
  private final Cast other = new Cast("another transfer");

  @Test
  void acceptsACommitWithEveryVote() throws Refusal {
    assertThat(check(cast.commit())).isEqualTo(cast.commit());
  }

  @Test
  void acceptsEachGroundForAnAbort() throws Refusal {
    for (List<? extends Signed<?>> grounds :
        List.of(
            List.of(cast.sign("manager", new Request(Outcome.ABORT, List.of(), true))),
            List.of(cast.vote(1, Choice.ABORTED)),
            cast.byReplicas(new Timeout(), 0, 2))) {
      assertThat(check(cast.abort(grounds)).outcome()).isEqualTo(Outcome.ABORT);
    }
  }

  @Test
  void refusesACommitThatLeavesOutANamedRegistration() {
    Certificate partial = commitWithout(cast.registrations.get(1), cast.votes.get(1));
    assertRefused(Reason.MISSING_REGISTRATION, () -> check(partial));
  }

  @Test
  void refusesACommitThatLeavesOutAVote() {
    assertRefused(Reason.MISSING_VOTE, () -> check(commitWithout(cast.votes.get(1))));
  }

  @Test
  void refusesACommitWithoutTheRequest() {
    assertRefused(Reason.MISSING_REQUEST, () -> check(commitWithout(cast.request)));
  }

  @Test
  void refusesACommitOverAnAbortedVote() {
    assertRefused(Reason.MISSING_VOTE, () -> check(secondVoteIs(cast.vote(1, Choice.ABORTED))));
  }

  @Test
  void refusesAVoteBorrowedFromAnotherTransaction() {
    Signed<?> borrowed = other.sign("bank-1", cast.votes.get(1).statement());
    assertRefused(Reason.WRONG_TRANSACTION, () -> check(secondVoteIs(borrowed)));
  }

  @Test
  void refusesARegistrationBorrowedFromAnotherTransaction() {
    Records records = Records.of(other.registrations.get(0), other.votes.get(0));
    Certificate padded =
        Certificate.of(Outcome.COMMIT, records.and(cast.commit().records()).list());
    assertRefused(Reason.WRONG_TRANSACTION, () -> check(padded));
  }

  @ParameterizedTest
  @ValueSource(strings = {"bank-0", "replica-0", "manager", "stranger"})
  void refusesAVoteByAnyKeyButTheBranchsOwn(String signer) {
    Signed<?> vote = cast.sign(signer, cast.votes.get(1).statement());
    assertRefused(Reason.WRONG_SIGNER, () -> check(secondVoteIs(vote)));
  }

  @Test
  void refusesAParticipantsKeyInAReplicasRole() {
    List<Signed<?>> timeouts =
        List.of(cast.sign("replica-0", new Timeout()), cast.sign("bank-0", new Timeout()));
    assertRefused(Reason.WRONG_SIGNER, () -> check(cast.abort(timeouts)));
  }

  @Test
  void refusesARecordFromAnotherGroup() {
    assertRefused(
        Reason.WRONG_GROUP, () -> check(secondVoteSigned(Cast.id("elsewhere"), "bank-1")));
  }

  @Test
  void refusesAVoteSignedInAnothersName() {
    assertRefused(
        Reason.BAD_SIGNATURE, () -> check(secondVoteSigned(cast.group.id(), "replica-0")));
  }

  @Test
  void refusesAnAbortOnFTimeouts() {
    assertRefused(
        Reason.NO_ABORT_EVIDENCE, () -> check(cast.abort(cast.byReplicas(new Timeout(), 0))));
  }

  @Test
  void refusesAnAbortThatCountsOneTimeoutTwice() {
    Records records = Records.of(cast.activation).and(cast.byReplicas(new Timeout(), 0));
    List<Signed<CertificateEntry>> twice = Signed.select(records.list(), CertificateEntry.class);
    twice.add(twice.get(1));
    Certificate certificate = new Certificate(Outcome.ABORT, twice);

    assertRefused(Reason.NO_ABORT_EVIDENCE, () -> certificate.check(cast.group));
    assertRefused(Reason.MALFORMED, () -> check(certificate));
  }

  private Certificate secondVoteSigned(Digest group, String withKeyOf) {
    Vote vote = cast.votes.get(1).statement();
    return secondVoteIs(
        Signed.sign(group, cast.tx, Cast.id("bank-1"), vote, Cast.crypto(withKeyOf)));
  }

  private Certificate secondVoteIs(Signed<?> vote) {
    return Certificate.of(
        Outcome.COMMIT, Records.of(vote).and(commitWithout(cast.votes.get(1)).records()).list());
  }

  private Certificate commitWithout(Signed<?>... omitted) {
    List<Signed<?>> rest = new ArrayList<>(cast.commit().records());
    rest.removeAll(List.of(omitted));
    return Certificate.of(Outcome.COMMIT, rest);
  }

  private Certificate check(Certificate certificate) throws Refusal {
    Signed<BaPrePrepare> signed = cast.sign("replica-0", certificate.proposeIn(0));
    return Proposal.check(signed, cast.show(certificate.records())).certificate();
  }
}
