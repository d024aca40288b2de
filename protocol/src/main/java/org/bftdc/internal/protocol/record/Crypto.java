package org.bftdc.internal.protocol.record;

/** One node's private key and the group's public ones. */
public interface Crypto {
  byte[] sign(byte[] content);

  /** False for a signer that is not in the group. */
  boolean verify(Digest signer, byte[] content, byte[] signature);

  /** Called only for a transaction whose Activation holds a key. */
  default Invitation.Scheme invitations() {
    throw new UnsupportedOperationException("these keys know no invitations");
  }
}
