package org.bftdc.internal.bank;

import java.util.Locale;
import org.bftdc.initiator.Outcome;

/**
 * What a client is told about a transfer.
 *
 * @param reason why it did not commit; otherwise empty
 */
public record Receipt(String transaction, Outcome outcome, String reason) {
  static final String BUSY = "busy: ";

  /**
   * Whether this request was turned away as too much load, and moved no money. It may be tried
   * again.
   */
  public boolean busy() {
    return transaction.isEmpty() && outcome == Outcome.ABORTED;
  }

  public String outcomeLabel() {
    return busy() ? "busy" : outcome.name().toLowerCase(Locale.ROOT);
  }
}
