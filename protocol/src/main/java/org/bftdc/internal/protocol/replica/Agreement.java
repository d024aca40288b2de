package org.bftdc.internal.protocol.replica;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Support;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.NewViewRule;
import org.bftdc.internal.protocol.rules.PreparedCertificate;
import org.bftdc.internal.protocol.rules.Proof;
import org.bftdc.internal.protocol.rules.Proposal;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.Tally;
import org.bftdc.internal.protocol.rules.ViewRequest;
import org.jspecify.annotations.Nullable;

/** One transaction's Byzantine agreement: ba-pre-prepare, ba-prepare, ba-commit and view change. */
final class Agreement {
  private final TransactionState txState;
  private final Views views;
  private final Panel panel;
  private final Tally<BaPrepare> prepares = new Tally<>();
  private final Tally<BaCommit> commits = new Tally<>();

  /** What this replica has said in the current view, to say again until it decides. */
  private final List<Message> said = new ArrayList<>();

  private final PrimaryProbe probe;
  private @Nullable Proposal accepted;
  private @Nullable PreparedCertificate prepared;

  Agreement(TransactionState txState, Panel panel) {
    this.txState = txState;
    this.panel = panel;
    this.views = new Views(txState);
    this.probe = new PrimaryProbe(txState);
  }

  void restore(Map<String, List<Signed<?>>> slots) throws Refusal {
    List<Signed<?>> records = slots.get(Journal.VIEW_CHANGE);
    if (records != null) {
      MessageRecords messageRecords = txState.verifiedRecords.fromStore(records);
      views.enter(ViewRequest.check(messageRecords.lead(ViewChange.class), messageRecords));
    }
    records = slots.get(Journal.PROPOSAL);
    if (records != null) {
      MessageRecords messageRecords = txState.verifiedRecords.fromStore(records);
      Proposal proposal = Proposal.check(messageRecords.lead(BaPrePrepare.class), messageRecords);
      txState.charge(proposal.signed().signer(), proposal.records());
      if (proposal.view() == views.current()) {
        adopt(proposal, records.subList(proposal.records().size(), records.size()));
      }
    }
    records = slots.get(Journal.PREPARED);
    if (records != null) {
      MessageRecords messageRecords = txState.verifiedRecords.fromStore(records);
      Proposal proposal = Proposal.check(messageRecords.lead(BaPrePrepare.class), messageRecords);
      adopt(
          new PreparedCertificate(proposal, messageRecords.all(BaPrepare.class)),
          messageRecords.all(BaCommit.class).get(0));
    }
  }

  int view() {
    return views.current();
  }

  boolean leading() {
    return view() > 0 || isPrimary() || views.primaryFailed();
  }

  long deadline() {
    return Math.min(probe.deadline(), Math.min(views.deadline(), panel.deadline()));
  }

  /** Whether this replica's own ba-commit for the ballot has gone out. */
  boolean committedTo(Ballot ballot) {
    return prepared != null && prepared.proposal().ballot().equals(ballot);
  }

  Optional<Proof> proof() {
    return Proof.form(commits, txState.group());
  }

  /** The certificate that a ballot stands for, if this replica holds it. */
  Optional<Certificate> certificate(Ballot ballot) {
    return Stream.concat(
            Stream.ofNullable(accepted),
            Stream.ofNullable(prepared).map(PreparedCertificate::proposal))
        .map(Proposal::certificate)
        .filter(certificate -> certificate.matches(ballot))
        .findFirst();
  }

  void receive(Digest from, Message message, MessageRecords messageRecords, Step step)
      throws Refusal {
    switch (message.kind()) {
      case BA_PRE_PREPARE ->
          onProposal(
              messageRecords.lead(BaPrePrepare.class, from), message.panel(), messageRecords, step);
      case NEW_VIEW -> onNewView(messageRecords.lead(NewView.class, from), messageRecords, step);
      case BA_PREPARE -> count(messageRecords.lead(BaPrepare.class, from), prepares);
      case BA_COMMIT -> {
        count(messageRecords.lead(BaCommit.class, from), commits);
        messageRecords.gather(
            BaPrepare.class,
            prepare -> !prepares.has(prepare.signer()) && prepare.statement().view() <= view(),
            prepares::add);
      }
      case VIEW_CHANGE -> onViewChange(messageRecords.lead(ViewChange.class, from), messageRecords);
      default ->
          throw new IllegalArgumentException(message.kind() + " is not part of the agreement");
    }
  }

  private void onViewChange(Signed<ViewChange> signed, MessageRecords messageRecords)
      throws Refusal {
    Digest sender = signed.signer();
    views.checkNear(signed.statement().view());
    if (!views.isNews(sender, signed.statement().view())) {
      return;
    }
    ViewRequest request = ViewRequest.check(signed, messageRecords);
    txState.chargeIfAdmitted(sender, request.records());
    views.add(request);
  }

  private <T extends Support> void count(Signed<T> support, Tally<T> tally) throws Refusal {
    views.checkNear(support.statement().view());
    tally.add(support, Support::view);
  }

  void undelivered(Event.Undelivered lost, Step step) {
    if (panel.waitsFor(lost.to())) {
      widen(step);
    }
    // Before the Request, the primary may well be back by the time that it is needed. Beyond f
    // views, a flaky network would run the views up, and each doubles the timer.
    if (lost.gone()
        && view() < txState.group().faults()
        && lost.to().equals(txState.primary(view()))
        && (txState.evidence.hasRequest() || txState.ready())) {
      step.note(Milestone.PRIMARY_GONE, txState.tx);
      views.notePrimaryFailed();
    }
  }

  private void widen(Step step) {
    if (panel.widen()) {
      step.note(Milestone.PANEL_WIDENED, txState.tx);
      said.forEach(step::broadcast);
    }
  }

  void advance(Step step) {
    OptionalInt ahead = views.toJoin();
    if (ahead.isPresent()) {
      step.note(Milestone.VIEW_JOINED, txState.tx);
      changeView(ahead.getAsInt(), step);
    }
    while (views.over(step.now())) {
      changeView(view() + 1, step);
    }
    if (panel.late(step.now())) {
      widen(step);
    }
    probe.advance(view() == 0 && accepted == null && !isPrimary(), step);
    if (accepted == null && isPrimary()) {
      propose(step);
    }
    if (accepted != null && !committedTo(accepted.ballot())) {
      PreparedCertificate.form(accepted, prepares, txState.group()).ifPresent(c -> commit(c, step));
    }
  }

  void resend(Step step) {
    panel.widen();
    sendViewChange(step);
    said.forEach(step::broadcast);
    if (txState.fetchDue() || (!said.isEmpty() && view() == 0)) {
      step.broadcast(txState.message(Kind.FETCH, List.of()));
    }
  }

  private boolean isPrimary() {
    return txState.primary(view()).equals(txState.self);
  }

  private void onProposal(
      Signed<BaPrePrepare> signed, List<Integer> asked, MessageRecords messageRecords, Step step)
      throws Refusal {
    Refusal.unless(
        signed.statement().view() == 0,
        Reason.WRONG_VIEW,
        "a later view's proposal comes in a new-view");
    if (view() > 0 || accepted != null) {
      if (asked.isEmpty() && signed.signer().equals(txState.primary(0))) {
        widen(step);
      }
      return;
    }
    Proposal proposal;
    try {
      proposal = Proposal.check(signed, messageRecords);
      Refusal.unless(
          proposal.certificate().holds(txState.acknowledged()),
          Reason.MISSING_REGISTRATION,
          "the proposal leaves out a Registration that this replica has acknowledged");
    } catch (Refusal e) {
      blame(signed.signer(), 0, step);
      throw e;
    }
    txState.chargeIfAdmitted(signed.signer(), proposal.records());
    panel.join(asked);
    accept(proposal, step);
  }

  private void onNewView(Signed<NewView> signed, MessageRecords messageRecords, Step step)
      throws Refusal {
    int view = signed.statement().view();
    views.checkNear(view);
    if (view < view() || (view == view() && accepted != null)) {
      return;
    }
    Proposal proposal;
    try {
      proposal = NewViewRule.check(signed, messageRecords);
    } catch (Refusal e) {
      blame(signed.signer(), view, step);
      throw e;
    }
    txState.chargeIfAdmitted(signed.signer(), proposal.records());
    if (view > view()) {
      changeView(view, step);
    }
    accept(proposal, step);
  }

  private void blame(Digest signer, int view, Step step) {
    if (view == view() && signer.equals(txState.primary(view))) {
      step.note(Milestone.PROPOSAL_REFUSED, txState.tx);
      views.notePrimaryFailed();
    }
  }

  private void propose(Step step) {
    if (view() == 0) {
      txState.certificate().ifPresent(certificate -> take(sign(certificate), List.of(), step));
      return;
    }
    NewViewRule rule = views.rule().orElse(null);
    if (rule == null) {
      return;
    }
    Optional<Certificate> bound =
        rule.highestPrepared().map(highest -> highest.proposal().certificate());
    Certificate certificate =
        bound
            .or(() -> txState.evidence.certificate(rule.registrations(), txState.group()))
            .orElse(null);
    if (certificate != null) {
      Proposal proposal = sign(certificate);
      List<Digest> viewChanges = rule.requests().stream().map(r -> r.signed().digest()).toList();
      Signed<NewView> newView =
          txState.verifiedRecords.sign(
              new NewView(view(), viewChanges, proposal.signed().digest()));
      step.note(
          bound.isPresent() ? Milestone.NEW_VIEW_KEPT_PREPARED : Milestone.NEW_VIEW_SENT,
          txState.tx);
      take(proposal, rule.records(newView, proposal, txState.verifiedRecords.limits()), step);
    }
  }

  private Proposal sign(Certificate certificate) {
    return new Proposal(txState.verifiedRecords.sign(certificate.proposeIn(view())), certificate);
  }

  private void accept(Proposal proposal, Step step) {
    take(proposal, List.of(txState.verifiedRecords.sign(new BaPrepare(proposal.ballot()))), step);
  }

  /**
   * Stores this view's one proposal and speaks for it.
   *
   * @param own a backup's ba-prepare; the primary's new-view with what it names; or nothing
   */
  private void take(Proposal proposal, List<Signed<?>> own, Step step) {
    txState.close(step);
    txState.journal.putDurable(
        Journal.PROPOSAL, Records.of().and(proposal.records()).and(own).list(), step);
    txState.resend.start(step.ticks());
    step.note(Milestone.PROPOSAL_ACCEPTED, txState.tx);
    Message message = adopt(proposal, own);
    if (message.kind() == Kind.BA_PRE_PREPARE) {
      panel.propose(message, step);
    } else {
      panel.tell(message, step);
    }
  }

  private Message adopt(Proposal proposal, List<Signed<?>> own) {
    accepted = proposal;
    views.opened(proposal.view());
    Message message;
    if (isPrimary()) {
      message =
          txState.message(
              view() == 0 ? Kind.BA_PRE_PREPARE : Kind.NEW_VIEW,
              Records.of().and(own).and(proposal.records()).list());
    } else {
      prepares.add(own.get(0).as(BaPrepare.class), Support::view);
      message = txState.message(Kind.BA_PREPARE, own);
    }
    said.add(message);
    return message;
  }

  private void commit(PreparedCertificate certificate, Step step) {
    Signed<BaCommit> commit =
        txState.verifiedRecords.sign(new BaCommit(certificate.proposal().ballot()));
    txState.journal.putDurable(
        Journal.PREPARED, Records.of().and(certificate.records()).and(commit).list(), step);
    panel.tellCommit(adopt(certificate, commit), certificate, step);
  }

  private Message adopt(PreparedCertificate certificate, Signed<BaCommit> commit) {
    prepared = certificate;
    commits.add(commit, Support::view);
    Message message = txState.message(Kind.BA_COMMIT, List.of(commit));
    if (certificate.proposal().view() == view()) {
      said.add(message);
    }
    return message;
  }

  private void changeView(int view, Step step) {
    txState.close(step);
    List<Signed<Registration>> registrations = txState.acknowledgedRecords();
    ViewChange statement =
        new ViewChange(
            view, Signed.digests(registrations), prepared == null ? List.of() : prepared.digests());
    ViewRequest own =
        new ViewRequest(txState.verifiedRecords.sign(statement), registrations, prepared);
    views.enter(own);
    accepted = null;
    said.clear();
    panel.widen();
    txState.journal.putDurable(
        Journal.VIEW_CHANGE,
        txState.messageWithEvidence(Kind.VIEW_CHANGE, own.records()).records(),
        step);
    txState.resend.start(step.ticks());
    step.note(Milestone.VIEW_CHANGE_SENT, txState.tx);
    sendViewChange(step);
  }

  private void sendViewChange(Step step) {
    ViewRequest own = views.own();
    if (own != null) {
      step.broadcast(txState.messageWithEvidence(Kind.VIEW_CHANGE, own.records()));
    }
  }
}
