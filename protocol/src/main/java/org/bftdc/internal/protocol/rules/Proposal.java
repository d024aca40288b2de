package org.bftdc.internal.protocol.rules;

import java.util.List;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;

/** A ba-pre-prepare that the right primary signed, with its valid certificate. */
public record Proposal(Signed<BaPrePrepare> signed, Certificate certificate, Ballot ballot) {

  public Proposal(Signed<BaPrePrepare> signed, Certificate certificate) {
    this(signed, certificate, signed.statement().ballot());
  }

  public static Proposal check(Signed<BaPrePrepare> signed, MessageRecords messageRecords)
      throws Refusal {
    BaPrePrepare statement = signed.statement();
    int first = messageRecords.activation().statement().firstPrimary();
    Refusal.unless(
        signed.signer().equals(messageRecords.group().primary(first, statement.view())),
        Reason.WRONG_SIGNER,
        "the proposal is not signed by its view's primary");
    Certificate certificate = messageRecords.certificate(statement);
    Refusal.unless(
        certificate.proposeIn(statement.view()).equals(statement),
        Reason.MALFORMED,
        "the certificate's records are repeated or out of order");
    certificate.check(messageRecords.group());
    return new Proposal(signed, certificate);
  }

  public int view() {
    return ballot.view();
  }

  /** The ba-pre-prepare, then its certificate. */
  public List<Signed<?>> records() {
    return Records.of(signed).and(certificate.records()).list();
  }
}
