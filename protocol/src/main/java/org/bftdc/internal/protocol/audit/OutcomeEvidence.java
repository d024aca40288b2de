package org.bftdc.internal.protocol.audit;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.CompletedTransactions;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.replica.TransactionStatus;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Tally;

/**
 * The records that establish one transaction's outcome: a proof or f+1 Decisions, and perhaps the
 * certificate.
 */
public record OutcomeEvidence(List<Signed<?>> records) {

  /** The transaction of the early branch with this id, if a replica's store knows one. */
  public static Optional<Digest> transactionOf(
      StoreReader storeReader, Group group, Digest branchId) {
    return group.members().stream()
        .flatMap(
            member -> CompletedTransactions.findEarly(storeReader, member.key(), branchId).stream())
        .filter(branch -> new BranchIds(group, branch.signer()).notBefore(branchId).isPresent())
        .map(Signed::tx)
        .findFirst();
  }

  /** What a replica's or an initiator's store holds for a decided transaction. */
  public static Optional<OutcomeEvidence> stored(StoreReader storeReader, Digest tx) {
    // A decision moves from the journal to the completed ones, so this order cannot miss it.
    return TransactionStatus.certifiedDecision(storeReader, tx)
        .or(() -> CompletedTransactions.find(storeReader, tx))
        .map(OutcomeEvidence::new);
  }

  /** Ids of stored transactions that begin with these digits: enough to tell if only one does. */
  public static Stream<Digest> idsFrom(StoreReader storeReader, String digits) {
    return Stream.concat(
        TransactionStatus.idsFrom(storeReader, digits),
        CompletedTransactions.idsFrom(storeReader, digits, 2));
  }

  public Digest tx() {
    return records.get(0).tx();
  }

  /** The id of the replica set that signed it. */
  public Digest set() {
    return records.get(0).group();
  }

  public Optional<Ballot> ballot() {
    return all(BaCommit.class).stream().map(commit -> commit.statement().ballot()).findFirst();
  }

  public Outcome outcome() {
    return ballot()
        .map(Ballot::outcome)
        .orElseGet(() -> all(Decision.class).get(0).statement().outcome());
  }

  public <T extends Statement> List<Signed<T>> all(Class<T> kind) {
    return Signed.select(records, kind);
  }

  /** Checks every signature, that the records establish one outcome, and that none is surplus. */
  public void check(RecordSigner ofGroup) throws Refusal {
    RecordSigner recordSigner = ofGroup.inSetOf(records.get(0));
    Group group = recordSigner.group();
    Refusal.unless(
        group.founding() || !all(Activation.class).isEmpty(),
        Reason.MISSING_RECORD,
        "it lacks the Activation, which ties the transaction to its replica set");
    for (Signed<?> record : records) {
      recordSigner.check(tx(), record);
    }
    List<Signed<BaCommit>> commits = all(BaCommit.class);
    List<Signed<Decision>> decisions = all(Decision.class);
    List<Signed<CertificateEntry>> entries = all(CertificateEntry.class);
    Refusal.unless(
        Set.copyOf(records).size() == records.size()
            && commits.size() + decisions.size() + entries.size() == records.size(),
        Reason.MALFORMED,
        "a record is repeated, or has no place in a receipt");
    Refusal.unless(
        commits.isEmpty()
            ? Tally.of(decisions).size() >= group.weakQuorum()
            : Tally.of(commits).size() >= group.quorum(),
        Reason.TOO_FEW_SIGNERS,
        "an outcome needs the ba-commits of 2f+1 replicas or the Decisions of f+1");
    Outcome outcome = outcome();
    Refusal.unless(
        commits.stream().map(Signed::statement).distinct().count() <= 1
            && decisions.stream().allMatch(decision -> decision.statement().outcome() == outcome),
        Reason.MALFORMED,
        "the replicas' records do not agree");
    // An Activation alone needs no ballot, since its digest is the transaction's id.
    if (entries.size() > all(Activation.class).size()) {
      Certificate certificate = Certificate.of(outcome, entries);
      Refusal.unless(
          ballot().map(certificate::matches).orElse(group.plain()),
          Reason.WRONG_PROPOSAL,
          "the certificate is not the one that the replicas agreed on");
      certificate.check(group);
      for (Signed<Registration> branch : all(Registration.class)) {
        recordSigner.checkInvited(all(Activation.class).get(0), branch);
      }
    }
  }
}
