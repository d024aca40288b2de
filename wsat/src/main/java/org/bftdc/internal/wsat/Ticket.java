package org.bftdc.internal.wsat;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;

/**
 * What a reference parameter that a stock peer echoes stands for.
 *
 * @param branch {@link Digest#ZERO} for a ticket of the whole transaction
 */
public record Ticket(Use use, Digest tx, Digest branch) {
  /** The names are part of the ticket's format. */
  public enum Use {
    CONTEXT,
    COMPLETION,
    VOLATILE,
    DURABLE
  }

  public static Ticket of(Signed<Registration> registration) {
    return new Ticket(
        registration.statement().durability() == Durability.DURABLE ? Use.DURABLE : Use.VOLATILE,
        registration.tx(),
        registration.digest());
  }
}
