package org.bftdc.internal.jaxws;

import jakarta.jws.WebService;
import java.sql.Connection;
import java.sql.SQLException;
import org.bftdc.participant.Work;

/** A service that knows nothing of bftdc but its connection. */
@WebService(
    endpointInterface = "org.bftdc.internal.jaxws.Ledger",
    targetNamespace = Ledger.NAMESPACE,
    serviceName = "LedgerService",
    portName = "LedgerPort")
public class LedgerService implements Ledger {
  @Override
  public String post(String entry, String then) throws RefusedException {
    if (then.equals("refuse first")) {
      throw new RefusedException("nothing was done", "");
    }
    write(entry);
    if (then.equals("refuse")) {
      throw new RefusedException("no funds", "");
    }
    return then;
  }

  static void write(String entry) {
    try {
      Connection connection = Work.current().connection("ledger");
      Entries.insert(connection, entry);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public Object echo(Object value) {
    return value;
  }

  @Override
  public void tell(String entry) {
    write(entry);
  }
}
