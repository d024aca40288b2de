package org.bftdc.internal.protocol.rules;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;

/** A proposal and the matching ba-prepares of 2f backups. */
public record PreparedCertificate(Proposal proposal, List<Signed<BaPrepare>> prepares) {

  /** The certificate that these ba-prepares make, if enough of them fit the proposal. */
  public static Optional<PreparedCertificate> form(
      Proposal proposal, Tally<BaPrepare> prepares, Group group) {
    List<Signed<BaPrepare>> fitting =
        prepares.matching(
            p ->
                p.statement().ballot().equals(proposal.ballot())
                    && !p.signer().equals(proposal.signed().signer()));
    // The primary's proposal stands for its own ba-prepare.
    return fitting.size() + 1 >= group.quorum()
        ? Optional.of(new PreparedCertificate(proposal, fitting))
        : Optional.empty();
  }

  /** Checks the certificate that a view-change names. */
  public static PreparedCertificate check(List<Digest> digests, MessageRecords messageRecords)
      throws Refusal {

    List<Signed<BaPrepare>> prepares =
        messageRecords.named(digests.subList(1, digests.size()), BaPrepare.class);
    Tally<BaPrepare> tally = Tally.of(prepares);
    if (!messageRecords.group().plain()) {
      tally
          .agreeing(messageRecords.group().quorum() - 1)
          .ifPresent(same -> messageRecords.exemptFromLimits(same.get(0).statement().ballot()));
    }
    Proposal proposal =
        Proposal.check(messageRecords.named(digests.get(0), BaPrePrepare.class), messageRecords);
    return form(proposal, tally, messageRecords.group())
        .filter(formed -> formed.prepares().size() == prepares.size())
        .orElseThrow(
            () ->
                new Refusal(
                    Reason.TOO_FEW_SIGNERS,
                    "a prepared certificate holds matching ba-prepares of 2f distinct backups"));
  }

  public List<Digest> digests() {
    return Signed.digests(Records.of(proposal.signed()).and(prepares).list());
  }

  public List<Signed<?>> records() {
    return Records.of().and(proposal.records()).and(prepares).list();
  }
}
