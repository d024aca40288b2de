package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;

import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.junit.jupiter.api.Test;

class BranchXidTest {
  private static final Digest PARTICIPANT = new Digest(1, 2, 3, 4);
  private static final Digest STORE = new Digest(5, 6, 7, 8);

  @Test
  void anEarlyBranchKeepsItsStoredIdOnceItsTransactionHasOne() {
    BranchKey early = new BranchKey(Digest.ZERO, new Digest(0x4246544541524c59L, 9, 9, 9));
    BranchXid xid = new BranchXid(new BranchKey(STORE, early.id()), PARTICIPANT, STORE);
    String id = "4246544541524c59" + "0000000000000009".repeat(3);
    assertThat(xid).isEqualTo(new BranchXid(early, PARTICIPANT, STORE));
    assertThat(xid.getFormatId()).isEqualTo(0x42465432);
    assertThat(xid.getGlobalTransactionId()).asHexString().isEqualToIgnoringCase(id);
    assertThat(xid.getBranchQualifier())
        .asHexString()
        .isEqualToIgnoringCase(id + "%016x%016x%016x%016x".formatted(1, 2, 5, 6));
    assertThat(BranchXid.keyOf(xid, PARTICIPANT)).contains(early);
    assertThat(BranchXid.keyOf(xid, STORE)).isEmpty();
  }
}
