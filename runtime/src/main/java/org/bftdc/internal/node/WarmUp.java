package org.bftdc.internal.node;

import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.SoapFault;

/**
 * Loads the code that signs and verifies, so that a node's first transaction does not wait for it.
 */
final class WarmUp {
  private WarmUp() {}

  /** Nothing is sent or stored. */
  static void run(
      EnvelopeSecurity security, Group group, Invitation.Scheme invitations, String url) {
    Envelope envelope = Mapping.write(List.of(), url, url);
    security.sign(envelope, group);
    try {
      security.verify(Envelope.parse(envelope.bytes(), null));
    } catch (SoapFault e) {
      Log.of(WarmUp.class).debug("cannot verify this node's own envelope: {}", e.reason());
    }

    Invitation.Pair pair = invitations.generate();
    byte[] content = Digest.ZERO.bytes();
    Invitation.Signature signature = invitations.sign(pair.invitation(), content);
    if (signature != null) {
      invitations.verify(pair.key(), content, signature);
    }
  }
}
