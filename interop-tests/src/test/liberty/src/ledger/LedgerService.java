package ledger;

import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceFeature;

/** On Liberty the server's feature alone turns WS-AT on. */
@WebService(
    endpointInterface = "ledger.Ledger",
    targetNamespace = "urn:ledger",
    serviceName = "LedgerService",
    portName = "LedgerPort")
public class LedgerService implements Ledger {
  static WebServiceFeature[] clientFeatures(String service) {
    return new WebServiceFeature[0];
  }

  @Override
  public String write(String key, String mode) {
    return Entries.write(key, mode);
  }
}
