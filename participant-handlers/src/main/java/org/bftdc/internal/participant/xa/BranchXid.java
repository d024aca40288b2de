package org.bftdc.internal.participant.xa;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import javax.transaction.xa.Xid;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.record.Digest;
import org.jspecify.annotations.Nullable;

/**
 * A branch's XA id. The global part is the transaction id; the qualifier is the branch id, then
 * half of the participant's key id, then half of its store's id.
 *
 * <p>An early branch (see {@link BranchIds}) has its own id in the global part.
 */
public final class BranchXid implements Xid {
  /** "BFT1". Databases store it, so it is this format's version. */
  static final int FORMAT = 0x42465431;

  /** "BFT2", for an early branch. */
  private static final int EARLY_FORMAT = 0x42465432;

  private static final int HALF = Digest.BYTES / 2;

  private final Digest id;
  private final byte[] global;
  private final byte[] qualifier;

  public BranchXid(BranchKey key, Digest participant, Digest store) {
    id = key.id();
    global = (BranchIds.early(id) ? id : key.tx()).bytes();
    qualifier =
        ByteBuffer.allocate(Xid.MAXBQUALSIZE)
            .put(key.id().bytes())
            .put(participant.bytes(), 0, HALF)
            .put(store.bytes(), 0, HALF)
            .array();
  }

  public Digest branchId() {
    return id;
  }

  /**
   * The branch, if this participant made the Xid under any store. Others' Xids are left alone. The
   * transaction of an early branch is given as {@link Digest#ZERO}.
   */
  public static Optional<BranchKey> keyOf(Xid xid, Digest participant) {
    byte[] qualifier = xid.getBranchQualifier();
    boolean ours =
        (xid.getFormatId() == FORMAT || xid.getFormatId() == EARLY_FORMAT)
            && xid.getGlobalTransactionId().length == Digest.BYTES
            && qualifier.length == Xid.MAXBQUALSIZE
            && Arrays.equals(
                qualifier, Digest.BYTES, Digest.BYTES + HALF, participant.bytes(), 0, HALF);
    return ours
        ? Optional.of(
            new BranchKey(
                xid.getFormatId() == FORMAT
                    ? Digest.wrap(xid.getGlobalTransactionId())
                    : Digest.ZERO,
                Digest.wrap(Arrays.copyOf(qualifier, Digest.BYTES))))
        : Optional.empty();
  }

  @Override
  public int getFormatId() {
    return BranchIds.early(id) ? EARLY_FORMAT : FORMAT;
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
        && xid.getFormatId() == getFormatId()
        && Arrays.equals(global, xid.getGlobalTransactionId())
        && Arrays.equals(qualifier, xid.getBranchQualifier());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(qualifier);
  }
}
