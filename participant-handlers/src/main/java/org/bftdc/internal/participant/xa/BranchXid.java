package org.bftdc.internal.participant.xa;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import javax.transaction.xa.Xid;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/**
 * A branch's XA id. The global part is the transaction id; the qualifier is the branch id, then
 * half of the participant's key id, then half of its store's id.
 */
public final class BranchXid implements Xid {
  /** "BFT1". Databases store it, so it is this format's version. */
  static final int FORMAT = 0x42465431;

  private static final int HALF = Digest.BYTES / 2;

  private final byte[] global;
  private final byte[] qualifier;

  public BranchXid(BranchKey key, Digest participant, Digest store) {
    global = key.tx().bytes();
    qualifier =
        ByteBuffer.allocate(Xid.MAXBQUALSIZE)
            .put(key.id().bytes())
            .put(participant.bytes(), 0, HALF)
            .put(store.bytes(), 0, HALF)
            .array();
  }

  /** The branch, if this participant made the Xid under any store. Others' Xids are left alone. */
  public static Optional<BranchKey> keyOf(Xid xid, Digest participant) {
    byte[] qualifier = xid.getBranchQualifier();
    boolean ours =
        xid.getFormatId() == FORMAT
            && xid.getGlobalTransactionId().length == Digest.BYTES
            && qualifier.length == Xid.MAXBQUALSIZE
            && Arrays.equals(
                qualifier, Digest.BYTES, Digest.BYTES + HALF, participant.bytes(), 0, HALF);
    return ours
        ? Optional.of(
            new BranchKey(
                Digest.wrap(xid.getGlobalTransactionId()),
                Digest.wrap(Arrays.copyOf(qualifier, Digest.BYTES))))
        : Optional.empty();
  }

  @Override
  public int getFormatId() {
    return FORMAT;
  }

  @Override
  public byte[] getGlobalTransactionId() {
    return global.clone();
  }

  @Override
  public byte[] getBranchQualifier() {
    return qualifier.clone();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Xid xid
        && xid.getFormatId() == FORMAT
        && Arrays.equals(global, xid.getGlobalTransactionId())
        && Arrays.equals(qualifier, xid.getBranchQualifier());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(qualifier);
  }
}
