package org.bftdc.internal.protocol.rules;

import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;

/** A decision certificate: the evidence that justifies an outcome, in the order of its digests. */
public record Certificate(Outcome outcome, List<Signed<CertificateEntry>> records) {

  /** Sorts the records into a certificate's canonical order. Does not check them. */
  public static Certificate of(Outcome outcome, Collection<? extends Signed<?>> records) {
    List<Signed<CertificateEntry>> sorted =
        Signed.select(new LinkedHashSet<>(records), CertificateEntry.class);
    sorted.sort(Comparator.comparing(Signed::digest));
    return new Certificate(outcome, List.copyOf(sorted));
  }

  public BaPrePrepare proposeIn(int view) {
    return new BaPrePrepare(view, outcome, Signed.digests(records));
  }

  public boolean matches(Ballot ballot) {
    return proposeIn(ballot.view()).ballot().equals(ballot);
  }

  public <T extends Statement> List<Signed<T>> all(Class<T> kind) {
    return Signed.select(records, kind);
  }

  public boolean holds(Collection<Digest> registrations) {
    return new HashSet<>(Signed.digests(all(Registration.class))).containsAll(registrations);
  }

  /** Checks that the records, whose signatures are known to be good, justify the outcome. */
  public void check(Group group) throws Refusal {
    List<Signed<Activation>> activations = all(Activation.class);
    Refusal.unless(
        activations.size() == 1, Reason.MISSING_RECORD, "a certificate holds one Activation");
    Signed<Activation> activation = activations.get(0);
    for (Signed<?> record : records) {
      Refusal.unless(
          record.tx().equals(activation.tx()),
          Reason.WRONG_TRANSACTION,
          "the certificate holds a record of another transaction");
    }
    for (Signed<Request> request : all(Request.class)) {
      Refusal.unless(
          request.signer().equals(activation.signer()),
          Reason.WRONG_SIGNER,
          "the Request is not the initiator's");
    }
    Map<Digest, Digest> owners = new HashMap<>();
    all(Registration.class).forEach(r -> owners.put(r.digest(), r.signer()));
    for (Signed<Vote> vote : all(Vote.class)) {
      Digest owner = owners.get(vote.statement().branch());
      Refusal.unless(
          owner != null, Reason.MISSING_REGISTRATION, "a Vote's Registration is left out");
      Refusal.unless(
          vote.signer().equals(owner),
          Reason.WRONG_SIGNER,
          "a Vote is not signed by its branch's participant");
    }
    if (outcome == Outcome.COMMIT) {
      checkCommit(owners.keySet());
    } else {
      checkAbort(group);
    }
  }

  private void checkCommit(Set<Digest> registrations) throws Refusal {
    List<Signed<Request>> requests = all(Request.class);
    Refusal.unless(
        requests.size() == 1 && requests.get(0).statement().wanted() == Outcome.COMMIT,
        Reason.MISSING_REQUEST,
        "a commit needs the initiator's commit Request");
    Set<Digest> named = new HashSet<>(requests.get(0).statement().registrations());
    Set<Digest> votedYes = new HashSet<>();
    for (Signed<Vote> vote : all(Vote.class)) {
      Refusal.unless(vote.statement().yes(), Reason.MISSING_VOTE, "a commit holds an Aborted vote");
      votedYes.add(vote.statement().branch());
      named.addAll(vote.statement().registrations());
    }
    Refusal.unless(
        registrations.containsAll(named),
        Reason.MISSING_REGISTRATION,
        "a named Registration is left out");
    Refusal.unless(
        votedYes.containsAll(registrations), Reason.MISSING_VOTE, "a Registration has no vote");
  }

  private void checkAbort(Group group) throws Refusal {
    boolean asked =
        all(Request.class).stream().anyMatch(r -> r.statement().wanted() == Outcome.ABORT);
    boolean votedDown = all(Vote.class).stream().anyMatch(v -> !v.statement().yes());
    boolean timedOut = Tally.of(all(Timeout.class)).size() >= group.weakQuorum();
    Refusal.unless(
        asked || votedDown || timedOut,
        Reason.NO_ABORT_EVIDENCE,
        "an abort needs a rollback Request, an Aborted vote or f+1 Timeouts");
  }
}
