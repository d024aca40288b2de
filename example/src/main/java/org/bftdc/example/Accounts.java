package org.bftdc.example;

import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.apache.axiom.om.OMElement;
import org.bftdc.participant.Work;

/** A bank's service. Axis2 makes it, as its services.xml says. */
public final class Accounts {
  /** Adds the cents in the request to the balance. An overdraft throws, and so aborts. */
  public OMElement post(OMElement request) throws SQLException {
    Work work = Work.current();
    try (PreparedStatement update =
        work.connection("accounts").prepareStatement("UPDATE account SET cents = cents + ?")) {
      update.setLong(1, Long.parseLong(request.getText()));
      update.executeUpdate();
    }
    return request.cloneOMElement();
  }
}
