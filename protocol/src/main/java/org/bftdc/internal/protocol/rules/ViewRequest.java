package org.bftdc.internal.protocol.rules;

import java.util.List;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.jspecify.annotations.Nullable;

/** A valid view-change with all that it names. */
public record ViewRequest(
    Signed<ViewChange> signed,
    List<Signed<Registration>> registrations,
    @Nullable PreparedCertificate prepared) {

  public static ViewRequest check(Signed<ViewChange> signed, MessageRecords messageRecords)
      throws Refusal {
    ViewChange statement = signed.statement();
    Refusal.unless(statement.view() > 0, Reason.WRONG_VIEW, "nobody asks for view 0");

    List<Signed<Registration>> registrations =
        messageRecords.named(statement.registrations(), Registration.class);
    if (Limits.branchesFor(registrations) > messageRecords.limits().branches()) {
      throw messageRecords.limits().tooLarge("view-change");
    }

    if (statement.prepared().isEmpty()) {
      return new ViewRequest(signed, registrations, null);
    }
    PreparedCertificate prepared = PreparedCertificate.check(statement.prepared(), messageRecords);
    Refusal.unless(
        prepared.proposal().view() < statement.view(),
        Reason.WRONG_VIEW,
        "the prepared certificate is not from an earlier view");
    return new ViewRequest(signed, registrations, prepared);
  }

  public int view() {
    return signed.statement().view();
  }

  /** The view-change, then what it names. */
  public List<Signed<?>> records() {
    return Records.of(signed)
        .and(registrations)
        .and(prepared == null ? List.of() : prepared.records())
        .list();
  }
}
