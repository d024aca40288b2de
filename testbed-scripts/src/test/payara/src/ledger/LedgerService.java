package ledger;

import com.sun.xml.ws.api.tx.at.Transactional;
import com.sun.xml.ws.api.tx.at.TransactionalFeature;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceFeature;

/** On Payara the service and its clients ask for WS-AT 1.2, since the default is 2004/10. */
@Transactional(
    value = Transactional.TransactionFlowType.MANDATORY,
    version = Transactional.Version.WSAT12)
@WebService(
    endpointInterface = "ledger.Ledger",
    targetNamespace = "urn:ledger",
    serviceName = "LedgerService",
    portName = "LedgerPort")
public class LedgerService implements Ledger {
  static WebServiceFeature[] clientFeatures() {
    TransactionalFeature feature = new TransactionalFeature();
    feature.setFlowType(Transactional.TransactionFlowType.MANDATORY);
    feature.setVersion(Transactional.Version.WSAT12);
    return new WebServiceFeature[] {feature};
  }

  @Override
  public String write(String key, String mode) {
    return Entries.write(key, mode);
  }
}
