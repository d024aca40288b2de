package org.bftdc.internal.runtime.call;

import java.util.Optional;
import org.bftdc.internal.wsdl.SoapFault;

/** A transaction, as far as a SOAP client needs it. */
public interface CallSource {
  /** Begins a call to the service at this address. */
  OutboundCall open(String address) throws SoapFault;

  /** The transaction that its thread had before, and has again when this one ends. */
  default Optional<CallSource> hidden() {
    return Optional.empty();
  }

  /** Empty unless an {@code Initiator} of this process has begun it. */
  default Optional<BegunTransaction> begun() {
    return Optional.empty();
  }
}
