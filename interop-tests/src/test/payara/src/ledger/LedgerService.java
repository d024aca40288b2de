package ledger;

import com.sun.xml.ws.api.tx.at.Transactional;
import com.sun.xml.ws.api.tx.at.TransactionalFeature;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceFeature;

/** The service and its clients ask for WS-AT 1.2, which is the 2006/06 dialect. */
@Transactional(
    value = Transactional.TransactionFlowType.MANDATORY,
    version = Transactional.Version.WSAT12)
@WebService(
    endpointInterface = "ledger.Ledger",
    targetNamespace = "urn:ledger",
    serviceName = "LedgerService",
    portName = "LedgerPort")
public class LedgerService implements Ledger {
  static WebServiceFeature[] clientFeatures(String service) {
    TransactionalFeature feature = new TransactionalFeature();
    feature.setFlowType(Transactional.TransactionFlowType.MANDATORY);
    // Other services' clients keep the default, which is the 2004/10 dialect.
    if (service.equals("LedgerService")) {
      feature.setVersion(Transactional.Version.WSAT12);
    }
    return new WebServiceFeature[] {feature};
  }

  @Override
  public String write(String key, String mode) {
    return Entries.write(key, mode);
  }
}
