package ledger;

import jakarta.jws.WebParam;
import jakarta.jws.WebService;

/** The sample service of Liberty and Payara. */
@WebService(targetNamespace = "urn:ledger")
public interface Ledger {
  /**
   * Inserts a row, whether or not a transaction came with the call.
   *
   * @param mode ok; no (refused at prepare); readonly; again (updates the row); fault (after the
   *     insert); slow-MILLIS or no-MILLIS (a slow yes or no); or late-MILLIS (inserts KEY, waits,
   *     and inserts KEY-late)
   */
  String write(@WebParam(name = "key") String key, @WebParam(name = "mode") String mode);
}
