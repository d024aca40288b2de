package org.bftdc.internal.protocol.record;

import org.jspecify.annotations.Nullable;

/**
 * The private key of a transaction. Whoever holds it may register, so it is sent only in the
 * context of a call.
 */
public record Invitation(Digest secret) {
  /** The public key, which the Activation holds. */
  public record Key(Digest x, Digest y) {}

  /** A Registration's signature by the invitation. */
  public record Signature(Digest r, Digest s) {}

  public record Pair(Invitation invitation, Key key) {}

  /** The signature scheme of invitations. */
  public interface Scheme {
    Pair generate();

    /** Null if the bytes are no private key. */
    @Nullable Signature sign(Invitation invitation, byte[] content);

    boolean verify(Key key, byte[] content, Signature signature);
  }

  /** The bytes to sign. They hold the participant's key, so no other can reuse the signature. */
  public static byte[] content(Digest tx, Digest branchId, Digest participant) {
    return new Encoder()
        .text("bftdc invitation")
        .digest(tx)
        .digest(branchId)
        .digest(participant)
        .bytes();
  }

  /** Keeps the secret out of logs. */
  @Override
  public String toString() {
    return "Invitation";
  }
}
