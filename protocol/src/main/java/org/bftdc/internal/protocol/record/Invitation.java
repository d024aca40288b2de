package org.bftdc.internal.protocol.record;

import org.jspecify.annotations.Nullable;

/**
 * The private half of a transaction's key pair. Whoever holds it may register, so it travels in
 * contexts alone.
 */
public record Invitation(Digest secret) {
  /** The public half, which the Activation holds. */
  public record Key(Digest x, Digest y) {}

  /** What a Registration shows for it. */
  public record Signature(Digest r, Digest s) {}

  /** Both halves, as the initiator makes them. */
  public record Pair(Invitation invitation, Key key) {}

  /** The mathematics behind them. */
  public interface Scheme {
    Pair generate();

    /** Null if the bytes are no private key. */
    @Nullable Signature sign(Invitation invitation, byte[] content);

    boolean verify(Key key, byte[] content, Signature signature);
  }

  /** What is signed. With the participant's key in it, the signature is of no use to another. */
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
