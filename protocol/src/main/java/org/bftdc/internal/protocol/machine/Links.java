package org.bftdc.internal.protocol.machine;

import java.util.Random;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.record.Digest;

/**
 * What a node has lately seen of its peers, shared by its machines and its send queues. These are
 * hints: they decide when a message goes and to whom first, and never an outcome.
 */
public record Links(RoundTrips roundTrips, Suspects suspects, RandomGenerator jitter) {
  /** The clock counts milliseconds, and never goes back. */
  public Links(LongSupplier clock, long seed) {
    this(new RoundTrips(clock), new Suspects(clock), new Random(seed));
  }

  /** The peer has taken a message, after so many milliseconds. */
  public void delivered(Digest peer, double millis) {
    roundTrips.add(peer, millis);
    reached(peer, true);
  }

  public void reached(Digest peer, boolean reached) {
    suspects.reached(peer, reached);
  }
}
