package org.bftdc.internal.runtime.stock;

import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.wsdl.Endpoint;
import org.jspecify.annotations.Nullable;

/**
 * The transaction that some work belongs to.
 *
 * @param activation the group's, or under a stock coordinator the {@link PrivateGroup}'s
 * @param superior null in the group's own transactions
 */
public record Scope(Signed<Activation> activation, @Nullable Superior superior) {
  /** A stock coordinator's Registration service, and its context as it came. */
  public record Superior(Endpoint registration, String context) {}

  public Scope(Signed<Activation> activation) {
    this(activation, null);
  }

  /** An event that opens a branch, as the machine for this scope must get it. */
  public Event enlisting(Event.Local enlist) {
    return superior == null ? enlist : new Subordinate.Under(superior.registration(), enlist);
  }
}
