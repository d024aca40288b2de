package org.bftdc.internal.simulator.check;

/**
 * Which of the promises' conditions a run meets. The safety promises have none.
 *
 * @param timely network and clocks are timely throughout, and no correct node stops
 * @param inTime the correct nodes can talk for long enough before the retention time runs out
 * @param calmFrom the simulated time from which the network and the correct nodes have no faults
 */
public record Conditions(boolean timely, boolean inTime, long calmFrom) {
  /** For a run whose faults may come at any time. */
  public Conditions(boolean timely, boolean inTime) {
    this(timely, inTime, Long.MAX_VALUE);
  }
}
