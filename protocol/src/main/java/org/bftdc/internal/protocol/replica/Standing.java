package org.bftdc.internal.protocol.replica;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Archive;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.jspecify.annotations.Nullable;

/**
 * Where an open transaction stands at a replica, for its operator.
 *
 * @param evidence the checked records from which a certificate may be made
 * @param ready whether they justify an outcome
 * @param owed the branches that have not acknowledged the ruling
 */
public record Standing(
    Signed<Activation> activation,
    List<Signed<?>> evidence,
    boolean ready,
    int view,
    @Nullable Ruling ruling,
    List<Signed<Registration>> owed) {

  /** Whether it is decided on a proof alone, and the certificate has yet to come. */
  public boolean lacksCertificate() {
    return ruling != null && ruling.certificate() == null && owed.isEmpty();
  }

  /** The stored ruling of a transaction that is decided and still open. */
  public static Optional<List<Signed<?>>> ruling(Archive archive, Digest tx) {
    return Journal.read(archive, tx, Journal.DECISION);
  }

  /** The stored open transactions whose ids begin with these digits. */
  public static Stream<Digest> idsFrom(Archive archive, String digits) {
    return archive.under(Journal.OPEN + digits).keySet().stream()
        .map(key -> Digest.parse(key.split("/", -1)[1]));
  }
}
