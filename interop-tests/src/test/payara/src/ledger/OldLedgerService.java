package ledger;

import com.sun.xml.ws.api.tx.at.Transactional;
import jakarta.jws.WebService;
import jakarta.xml.ws.soap.MTOM;

/** Takes the 2004/10 dialect alone, and its WSDL has clients use MTOM. */
@MTOM
@Transactional(
    value = Transactional.TransactionFlowType.MANDATORY,
    version = Transactional.Version.WSAT10)
@WebService(
    endpointInterface = "ledger.Ledger",
    targetNamespace = "urn:ledger",
    serviceName = "OldLedgerService",
    portName = "OldLedgerPort")
public class OldLedgerService implements Ledger {
  @Override
  public String write(String key, String mode) {
    return Entries.write(key, mode);
  }
}
