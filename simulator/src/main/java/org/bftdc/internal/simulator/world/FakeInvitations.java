package org.bftdc.internal.simulator.world;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;

/** A cheap stand-in for invitations. Nothing in the simulation signs without the private half. */
final class FakeInvitations implements Invitation.Scheme {
  private long made;

  @Override
  public Invitation.Pair generate() {
    Invitation invitation = new Invitation(new Digest(++made, 0, 0, 0));
    return new Invitation.Pair(invitation, keyOf(invitation));
  }

  @Override
  public Invitation.Signature sign(Invitation invitation, byte[] content) {
    return seal(keyOf(invitation), content);
  }

  @Override
  public boolean verify(Invitation.Key key, byte[] content, Invitation.Signature signature) {
    return seal(key, content).equals(signature);
  }

  private static Invitation.Key keyOf(Invitation invitation) {
    return new Invitation.Key(invitation.secret(), Digest.ZERO);
  }

  private static Invitation.Signature seal(Invitation.Key key, byte[] content) {
    return new Invitation.Signature(
        new Digest(FakeSignatures.checksum(key.x(), content), 0, 0, 0), Digest.ZERO);
  }
}
