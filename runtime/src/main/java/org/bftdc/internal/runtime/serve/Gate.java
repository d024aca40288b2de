package org.bftdc.internal.runtime.serve;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Set;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Decides who a request is from, and whether it was meant for this node. */
public final class Gate {
  private final EnvelopeSecurity security;
  private final Set<InetAddress> unsignedPeers;

  public Gate(EnvelopeSecurity security, Set<InetAddress> unsignedPeers) {
    this.security = security;
    this.unsignedPeers = unsignedPeers;
  }

  /** The member who signed the envelope; null if it is unsigned and its host needs no signature. */
  public @Nullable Digest identify(Envelope envelope, String remoteAddress) throws SoapFault {
    return !EnvelopeSecurity.signed(envelope) && trusts(remoteAddress)
        ? null
        : security.verify(envelope);
  }

  public boolean trusts(String remoteAddress) {
    try {
      return !unsignedPeers.isEmpty()
          && unsignedPeers.contains(InetAddress.getByName(remoteAddress));
    } catch (UnknownHostException e) {
      return false;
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
