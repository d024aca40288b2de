package org.bftdc.internal.runtime.call;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Timers;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.keys.MessageAge;

/** The signed calls of transactions that have not expired, so that a replayed one does no work. */
final class SeenCalls {
  static final int MAX_EACH = 100_000;

  private static final long FRESH_MILLIS = MessageAge.MAX.plusSeconds(10).toMillis();

  private final MemberQuota shares = new MemberQuota(MAX_EACH);
  private final Map<Digest, Digest> seen = new HashMap<>();
  private final Timers<Digest> expiries = new Timers<>();

  /** Checks that a call is new, by the id that its signer gave it. */
  void admitOnce(NodeContext node, String id, Digest signer, Signed<Activation> activation)
      throws CallException {
    long now = node.clock().millis();
    // By then the message is refused as stale, however long the transaction lives.
    long stale = now + 2 * node.config().tuning().clockSkew() + FRESH_MILLIS;
    remember(
        Digest.of((signer + id).getBytes(UTF_8)),
        signer,
        now,
        Math.min(stale, activation.statement().expires()));
  }

  synchronized void remember(Digest call, Digest signer, long now, long until)
      throws CallException {
    expiries.due(now).forEach(old -> shares.giveBack(requireNonNull(seen.remove(old))));
    if (seen.containsKey(call)) {
      throw CallException.refused("the message is a replay: its MessageID has been seen before");
    }
    if (!shares.take(signer)) {
      throw CallException.failed(
          "busy: this node remembers " + MAX_EACH + " recent calls from the same caller");
    }
    seen.put(call, signer);
    expiries.set(call, until);
  }
}
