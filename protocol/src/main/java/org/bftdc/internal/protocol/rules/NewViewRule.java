package org.bftdc.internal.protocol.rules;

import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;

/** What a quorum of view-changes allows the next primary to propose. */
public record NewViewRule(List<ViewRequest> requests) {
  /**
   * Checks a new-view, and returns its proposal. Only the highest prepared certificate is checked
   * in full, since a lower one, true or false, has no effect on the proposal.
   */
  public static Proposal check(Signed<NewView> signed, MessageRecords messageRecords)
      throws Refusal {
    NewView statement = signed.statement();
    List<Signed<ViewChange>> viewChanges =
        messageRecords.named(statement.viewChanges(), ViewChange.class);
    int signers = Tally.of(viewChanges).size();
    Refusal.unless(
        signers == viewChanges.size() && signers >= messageRecords.group().quorum(),
        Reason.TOO_FEW_SIGNERS,
        "a new-view holds the view-changes of 2f+1 distinct replicas");
    Map<Ballot, List<Digest>> claims = new LinkedHashMap<>();
    Set<Digest> registrations = new HashSet<>();
    for (Signed<ViewChange> viewChange : viewChanges) {
      ViewChange asked = viewChange.statement();
      Refusal.unless(
          asked.view() == statement.view() && asked.view() > 0,
          Reason.WRONG_VIEW,
          "the new-view holds a view-change for another view");
      registrations.addAll(asked.registrations());
      if (!asked.prepared().isEmpty()) {
        claims.putIfAbsent(claimedBallot(asked, messageRecords), asked.prepared());
      }
    }
    List<Digest> highest = highest(claims.keySet()).map(claims::get).orElse(null);
    Certificate bound =
        highest == null
            ? null
            : PreparedCertificate.check(highest, messageRecords).proposal().certificate();
    Signed<BaPrePrepare> proposed = messageRecords.named(statement.proposal(), BaPrePrepare.class);
    Refusal.unless(
        proposed.statement().view() == statement.view()
            && proposed.signer().equals(signed.signer()),
        Reason.WRONG_VIEW,
        "the new-view holds a proposal for another view");
    Refusal.unless(
        bound == null
            ? new HashSet<>(proposed.statement().certificate()).containsAll(registrations)
            : bound.matches(proposed.statement().ballot()),
        Reason.WRONG_PROPOSAL,
        "the proposal does not follow from the view-changes");
    return Proposal.check(proposed, messageRecords);
  }

  /** The ballot that a view-change claims to have prepared: that of its first ba-prepare. */
  private static Ballot claimedBallot(ViewChange asked, MessageRecords messageRecords)
      throws Refusal {
    Refusal.unless(
        asked.prepared().size() > 1,
        Reason.TOO_FEW_SIGNERS,
        "a prepared certificate holds matching ba-prepares of 2f distinct backups");
    Ballot ballot =
        messageRecords.named(asked.prepared().get(1), BaPrepare.class).statement().ballot();
    Refusal.unless(
        ballot.view() < asked.view(),
        Reason.WRONG_VIEW,
        "the prepared certificate is not from an earlier view");
    return ballot;
  }

  private static Optional<Ballot> highest(Set<Ballot> prepared) {
    return prepared.stream().max(Comparator.comparingInt(Ballot::view));
  }

  /** The certificate prepared in the highest view, which may have been decided somewhere. */
  public Optional<PreparedCertificate> highestPrepared() {
    Map<Ballot, PreparedCertificate> byBallot = new LinkedHashMap<>();
    prepared().forEach(each -> byBallot.putIfAbsent(each.proposal().ballot(), each));
    return highest(byBallot.keySet()).map(byBallot::get);
  }

  /** What a fresh certificate must hold: any of these may have been acknowledged by a quorum. */
  public Set<Signed<Registration>> registrations() {
    Set<Signed<Registration>> all = new LinkedHashSet<>();
    requests.forEach(request -> all.addAll(request.registrations()));
    return all;
  }

  /**
   * The new-view, then the records that it needs beside its proposal. Replicas of release 0.1a
   * check all that the view-changes name, so all of it is included whenever it fits.
   */
  public List<Signed<?>> records(Signed<NewView> newView, Proposal proposal, Limits limits) {
    Records all = Records.of(newView);
    requests.forEach(request -> all.and(request.records()));
    if (Limits.bytes(Records.of().and(all.list()).and(proposal.records()).list())
        <= limits.recordBytes()) {
      return all.list();
    }
    Records least = Records.of(newView);
    requests.forEach(request -> least.and(request.signed()));
    prepared().forEach(each -> least.and(each.prepares().get(0)));
    highestPrepared().ifPresent(highest -> least.and(highest.records()));
    return least.list();
  }

  private Stream<PreparedCertificate> prepared() {
    return requests.stream().flatMap(request -> Stream.ofNullable(request.prepared()));
  }
}
