package org.bftdc.internal.jaxws;

import jakarta.jws.Oneway;
import jakarta.jws.WebParam;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebFault;

/** The contract of the tests' services. */
@WebService(targetNamespace = Ledger.NAMESPACE)
public interface Ledger {
  String NAMESPACE = "urn:test:ledger";

  /** A declared fault. */
  @WebFault(name = "Refusal", targetNamespace = NAMESPACE)
  class RefusedException extends Exception {
    private static final long serialVersionUID = 1L;

    public RefusedException(String message, String info) {
      super(message);
    }

    public String getFaultInfo() {
      return getMessage();
    }
  }

  /** Writes an entry, and then does as told. */
  String post(@WebParam(name = "entry") String entry, @WebParam(name = "then") String then)
      throws RefusedException;

  /** Its value travels with an xsi:type. */
  Object echo(@WebParam(name = "value") Object value);

  @Oneway
  void tell(@WebParam(name = "entry") String entry);
}
