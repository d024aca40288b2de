package org.bftdc.internal.runtime.call;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.NodeContext;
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
      NodeContext node,
      Envelope request,
      Digest signer,
      String address,
      @Nullable String soapAction)
      throws SoapFault {
    checkDestination(request, address);
    if (node.recordSigner().group().hasRole(signer, Role.REPLICA)) {
      throw new SoapFault(
          Names.wsse("FailedAuthentication"), "wrong role: a replica may not call a service");
    }
    if (soapAction != null
        && !soapAction.isEmpty()
        && !soapAction.equals(request.required(Envelope.ACTION))) {
      throw new SoapFault(Names.wsa("ActionMismatch"), "the SOAPAction is not the signed action");
    }
  }

  /** Keeps a signed message for one service from being replayed at another. */
  public static void checkDestination(Envelope envelope, String address) throws SoapFault {
    String to = envelope.required(Envelope.TO);
    if (!to.equals(address)) {
      throw new SoapFault(
          Names.wsa("DestinationUnreachable"),
          "the message is addressed to "
              + to
              + ", but by the setting url in the receiver's group file this service is "
              + address);
    }
  }
}
