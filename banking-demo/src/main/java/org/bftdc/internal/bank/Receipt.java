package org.bftdc.internal.bank;

import java.util.Locale;
import org.bftdc.initiator.Outcome;

/**
 * What a client is told about a transfer.
 *
 * @param reason why it did not commit; otherwise empty
 */
public record Receipt(String transaction, Outcome outcome, String reason) {
  public String outcomeLabel() {
    return outcome.name().toLowerCase(Locale.ROOT);
  }
}
