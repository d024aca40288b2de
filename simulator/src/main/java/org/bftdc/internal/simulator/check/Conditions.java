package org.bftdc.internal.simulator.check;

/**
 * Which of the promises' conditions a run meets. The safety promises have none.
 *
 * @param timely network and clocks are timely throughout, and no correct node stops
 * @param inTime the correct nodes can talk for long enough before the retention time runs out
 */
public record Conditions(boolean timely, boolean inTime) {}
