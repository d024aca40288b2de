package org.bftdc.internal.protocol.participant;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Counts;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;

/**
 * The Requests that a participant's branches hold. An initiator chooses their size, so each
 * initiator has a share, and the branches of one transaction hold one copy between them.
 */
final class HeldRequests {
  private final long maxBytesEach;
  private final Map<Digest, Signed<Request>> copies = new HashMap<>();
  private final Counts<Digest> holders = new Counts<>();
  private final Counts<Digest> bytes = new Counts<>();

  HeldRequests(long maxBytesEach) {
    this.maxBytesEach = maxBytesEach;
  }

  void checkRoom(Signed<Request> request, Group group) throws Refusal {
    if (!copies.containsKey(request.digest()) && bytes.of(request.signer()) >= maxBytesEach) {
      throw new Refusal(
          Reason.BUSY,
          "busy: "
              + group.nameOf(request.signer())
              + " has "
              + (maxBytesEach >> 10)
              + " KB of Requests open here");
    }
  }

  /** Returns the copy to hold. */
  Signed<Request> hold(Signed<Request> request) {
    holders.add(request.digest(), 1);
    return copies.computeIfAbsent(
        request.digest(),
        digest -> {
          bytes.add(request.signer(), Limits.bytes(request));
          return request;
        });
  }

  void release(Signed<Request> request) {
    holders.add(request.digest(), -1);
    if (holders.of(request.digest()) == 0) {
      copies.remove(request.digest());
      bytes.add(request.signer(), -Limits.bytes(request));
    }
  }
}
