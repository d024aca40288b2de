package org.bftdc.internal.protocol.machine;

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
 */
public record Tuning(
    long resend,
    long viewTimeout,
    long voteTimeout,
    long registrationTimeout,
    long retention,
    long clockSkew,
    long maxExpiry,
    int maxBranches,
    int maxOpen) {

  public static final Tuning DEFAULT =
      new Tuning(400, 800, 20_000, 10_000, 86_400_000, 60_000, 3_600_000, 256, 2_000);
}
