package org.bftdc.internal.protocol.replica;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/**
 * The state of an open transaction at a replica, for its operator.
 *
 * @param evidence the checked records from which a certificate may be made
 * @param ready whether they justify an outcome
 * @param owed the branches that have not acknowledged the decision
 */
public record TransactionStatus(
    Signed<Activation> activation,
    List<Signed<?>> evidence,
    boolean ready,
    int view,
    @Nullable CertifiedDecision certifiedDecision,
    List<Signed<Registration>> owed) {

  /** Whether it is decided on a proof alone, and the certificate has yet to come. */
  public boolean lacksCertificate() {
    return certifiedDecision != null && certifiedDecision.certificate() == null && owed.isEmpty();
  }

  /** The stored decision of a transaction that is decided and still open. */
  public static Optional<List<Signed<?>>> certifiedDecision(StoreReader storeReader, Digest tx) {
    return Journal.read(storeReader, tx, Journal.DECISION);
  }

  /** The stored open transactions whose ids begin with these digits. */
  public static Stream<Digest> idsFrom(StoreReader storeReader, String digits) {
    return storeReader.under(Journal.OPEN + digits).keySet().stream()
        .map(key -> Digest.parse(key.split("/", -1)[1]));
  }
}
