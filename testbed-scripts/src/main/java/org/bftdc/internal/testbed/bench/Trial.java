package org.bftdc.internal.testbed.bench;

import java.util.List;

/**
 * One measured stretch of one cell. Durations are in microseconds. A figure that its subject cannot
 * give is empty or zero.
 *
 * @param steady whether the warm-up ended because the rate had settled
 * @param ended the transactions that the initiator saw end
 * @param busiestCpuNanos the most that one replica used, where each is a process
 * @param timeouts the Timeouts that all replicas have signed
 */
record Trial(
    String mode,
    int participants,
    int clients,
    int repeat,
    boolean steady,
    double seconds,
    long ended,
    List<Long> endToEnd,
    List<Long> commit,
    List<Long> agreement,
    long exchanges,
    long cpuNanos,
    long busiestCpuNanos,
    long viewChanges,
    long timeouts) {

  /** Which stretch this is. */
  record Slot(String mode, int participants, int clients, int repeat) {}

  Slot slot() {
    return new Slot(mode, participants, clients, repeat);
  }

  double tps() {
    return ended / seconds;
  }
}
