package org.bftdc.internal.protocol.rules;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.ViewChange;

/** What a quorum of view-changes allows the next primary to propose. */
public record NewViewRule(List<ViewRequest> requests) {

  /** Checks a new-view, and returns its proposal. */
  public static Proposal check(Signed<NewView> signed, Shown shown, int maxBranches)
      throws Refusal {
    NewView statement = signed.statement();
    List<Signed<ViewChange>> viewChanges = shown.named(statement.viewChanges(), ViewChange.class);
    int signers = Tally.of(viewChanges).size();
    Refusal.unless(
        signers == viewChanges.size() && signers >= shown.group().quorum(),
        Reason.TOO_FEW_SIGNERS,
        "a new-view holds the view-changes of 2f+1 distinct replicas");
    List<ViewRequest> requests = new ArrayList<>();
    for (Signed<ViewChange> viewChange : viewChanges) {
      Refusal.unless(
          viewChange.statement().view() == statement.view(),
          Reason.WRONG_VIEW,
          "the new-view holds a view-change for another view");
      requests.add(ViewRequest.check(viewChange, shown, maxBranches));
    }
    Proposal proposal =
        Proposal.check(shown.named(statement.proposal(), BaPrePrepare.class), shown);
    Refusal.unless(
        proposal.view() == statement.view() && proposal.signed().signer().equals(signed.signer()),
        Reason.WRONG_VIEW,
        "the new-view holds a proposal for another view");
    Refusal.unless(
        new NewViewRule(requests).allows(proposal.certificate()),
        Reason.WRONG_PROPOSAL,
        "the proposal does not follow from the view-changes");
    return proposal;
  }

  /** The certificate prepared in the highest view, which may have been decided somewhere. */
  public Optional<Certificate> bound() {
    return requests.stream()
        .flatMap(request -> Stream.ofNullable(request.prepared()))
        .map(PreparedCertificate::proposal)
        .max(Comparator.comparingInt(Proposal::view))
        .map(Proposal::certificate);
  }

  /** What a fresh certificate must hold: any of these may have been acknowledged by a quorum. */
  public Set<Digest> registrations() {
    Set<Digest> all = new LinkedHashSet<>();
    requests.forEach(request -> all.addAll(request.signed().statement().registrations()));
    return all;
  }

  private boolean allows(Certificate certificate) {
    return bound().map(certificate::equals).orElseGet(() -> certificate.holds(registrations()));
  }
}
