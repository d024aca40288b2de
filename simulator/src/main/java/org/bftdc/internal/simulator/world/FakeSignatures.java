package org.bftdc.internal.simulator.world;

import java.nio.ByteBuffer;
import java.util.function.BiConsumer;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;

/**
 * A cheap stand-in for signatures: a checksum of the signer and the content. It is unforgeable
 * within the simulation, because a node is given its own seal and no other.
 *
 * @param checked hears the signer and the result of each check
 */
record FakeSignatures(
    Digest owner, Invitation.Scheme invitations, BiConsumer<Digest, Boolean> checked)
    implements Crypto {
  private static final long ODD = 0x9E3779B97F4A7C15L;

  @Override
  public byte[] sign(byte[] content) {
    return ByteBuffer.allocate(Long.BYTES).putLong(checksum(owner, content)).array();
  }

  @Override
  public boolean verify(Digest signer, byte[] content, byte[] signature) {
    boolean good =
        signature.length == Long.BYTES
            && ByteBuffer.wrap(signature).getLong() == checksum(signer, content);
    checked.accept(signer, good);
    return good;
  }

  static long checksum(Digest signer, byte[] content) {
    long sum = signer.a();
    ByteBuffer in = ByteBuffer.wrap(content);
    while (in.hasRemaining()) {
      long next = in.remaining() >= Long.BYTES ? in.getLong() : in.get();
      sum = Long.rotateLeft((sum ^ next) * ODD, 29);
    }
    return sum;
  }
}
