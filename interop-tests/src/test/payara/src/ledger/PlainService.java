package ledger;

import jakarta.jws.WebService;

/** A service whose author forgot {@code @Transactional}. */
@WebService(
    endpointInterface = "ledger.Ledger",
    targetNamespace = "urn:ledger",
    serviceName = "PlainService",
    portName = "PlainPort")
public class PlainService implements Ledger {
  @Override
  public String write(String key, String mode) {
    return Entries.write(key, mode);
  }
}
