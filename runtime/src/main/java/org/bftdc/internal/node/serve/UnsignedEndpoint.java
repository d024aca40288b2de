package org.bftdc.internal.node.serve;

import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Serves a port to peers that know plain WS-AT alone. */
public interface UnsignedEndpoint {
  /** Returns the HTTP response's envelope, or null for an empty 202. */
  @Nullable Envelope serve(Envelope request) throws SoapFault;
}
