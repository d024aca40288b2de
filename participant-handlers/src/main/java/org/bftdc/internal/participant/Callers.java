package org.bftdc.internal.participant;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.serve.Gate;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** What a signed business call must satisfy beyond its signature. */
public final class Callers {
  private Callers() {}

  /**
   * Checks the call.
   *
   * @param address the service's own
   * @param soapAction from the HTTP headers, which nobody signed, but which may pick the operation
   */
  public static void check(
      Host host, Envelope request, Digest signer, String address, @Nullable String soapAction)
      throws SoapFault {
    Gate.checkDestination(request, address);
    if (host.notary().group().hasRole(signer, Role.REPLICA)) {
      throw new SoapFault(
          Names.wsse("FailedAuthentication"), "wrong role: a replica may not call a service");
    }
    if (soapAction != null
        && !soapAction.isEmpty()
        && !soapAction.equals(request.required(Envelope.ACTION))) {
      throw new SoapFault(Names.wsa("ActionMismatch"), "the SOAPAction is not the signed action");
    }
  }
}
