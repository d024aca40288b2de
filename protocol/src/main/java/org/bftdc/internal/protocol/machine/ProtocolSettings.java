package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.rules.Limits;

/**
 * Timers, in milliseconds, and limits. Safety depends on none of them.
 *
 * @param resend the first wait before a message is repeated, or a backup steps in for the primary
 * @param viewTimeout how long view 0 may take once a replica is ready; doubles with each view
 * @param voteTimeout how long after a Request a replica waits for votes
 * @param registrationTimeout how long a participant waits for a quorum of acknowledgements
 * @param retention how long after its expiry a finished transaction stays on disk
 * @param clockSkew how far another node's clock may be ahead
 * @param maxExpiry the longest life that a transaction may ask for
 * @param maxBranches per transaction; the same on every replica
 * @param maxOpen undecided transactions per initiator
 * @param maxDebt outcomes that a participant may owe an ack for, per initiator
 */
public record ProtocolSettings(
    long resend,
    long viewTimeout,
    long voteTimeout,
    long registrationTimeout,
    long retention,
    long clockSkew,
    long maxExpiry,
    int maxBranches,
    int maxOpen,
    int maxDebt) {
  /** Acks travel late, so a busy participant that is correct owes many. */
  private static final int LEAST_DEBT = 4_000;

  public static final ProtocolSettings DEFAULT =
      new ProtocolSettings(400, 800, 20_000, 10_000, 86_400_000, 60_000, 3_600_000, 256, 2_000);

  /** With the debt that follows from max-open. */
  public ProtocolSettings(
      long resend,
      long viewTimeout,
      long voteTimeout,
      long registrationTimeout,
      long retention,
      long clockSkew,
      long maxExpiry,
      int maxBranches,
      int maxOpen) {
    this(
        resend,
        viewTimeout,
        voteTimeout,
        registrationTimeout,
        retention,
        clockSkew,
        maxExpiry,
        maxBranches,
        maxOpen,
        Math.max(LEAST_DEBT, 2 * maxOpen));
  }

  /** How long a node relies on a short cut, before it turns to all replicas. */
  public long shortCutTimeout() {
    return resend / 2;
  }

  /** The wait before repeating what is in no hurry, or giving up on a whole replica set. */
  public long longTimeout() {
    return 8 * resend;
  }

  /** How long from now a transaction that a node has admitted can last, whatever its clock does. */
  public long longestLife(Activation activation) {
    return Math.min(activation.expires() - activation.created(), Long.MAX_VALUE / 4) + clockSkew;
  }

  /** Those of its largest set. */
  public Limits limits(Group group) {
    int replicas = 0;
    for (ReplicaSet set : group.sets()) {
      replicas = Math.max(replicas, set.replicas().size());
    }
    return new Limits(replicas, maxBranches);
  }

  /** From when a set takes no more Registers: every transaction of its time has expired by then. */
  public long closesAt(ReplicaSet set) {
    return set.retired() ? set.until() + maxExpiry + clockSkew : Machine.NEVER;
  }

  /** The bytes of one member's records that a node holds for one initiator's open transactions. */
  public long maxHeldBytes(Group group) {
    return Math.max(limits(group).certificateBytes(), maxDebt * 2048L);
  }
}
