package org.bftdc.internal.runtime.call;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.NodeHealth;
import org.jspecify.annotations.Nullable;

/** What the incoming calls of one node share, in whichever codec they come. */
public final class CallAdmission {
  /** Of the node's application requests, for one member. */
  public static final int MAX_CALLS_EACH = 160;

  private final NodeContext node;
  private final NodeHealth health;
  private final MemberQuota calls = new MemberQuota(MAX_CALLS_EACH);
  private final SeenCalls seen = new SeenCalls();

  public CallAdmission(NodeContext node, NodeHealth health) {
    this.node = node;
    this.health = health;
  }

  /**
   * Begins a call whose codec has checked its signature, its age and its destination.
   *
   * @param signer null for a caller that need not sign
   */
  public <W extends LocalWork> InboundCall<W> open(@Nullable Digest signer) throws CallException {
    if (signer != null && node.recordSigner().group().hasRole(signer, Role.REPLICA)) {
      throw new CallException(
          CallException.Kind.WRONG_ROLE, "wrong role: a replica may not call a service");
    }
    if (health.draining() || health.stopped().isPresent()) {
      throw CallException.failed(health.stopped().orElse("this node is closing; try again later"));
    }
    return new InboundCall<>(node, calls, seen, signer);
  }
}
