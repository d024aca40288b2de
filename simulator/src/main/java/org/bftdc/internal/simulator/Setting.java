package org.bftdc.internal.simulator;

import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.runtime.send.Backlog;
import org.bftdc.internal.simulator.check.Conditions;

/**
 * The broad kind of run that a seed stands for.
 *
 * @param faultPeriod how long the faults go on, in milliseconds
 * @param transactions how many a long run makes; zero for a short one
 * @param queue how many messages may wait for a peer; zero if none is paced
 * @param changing whether its replica sets change, and it has invitations sooner or later
 */
record Setting(
    int replicas,
    Conditions conditions,
    ProtocolSettings tuning,
    int faultPeriod,
    int transactions,
    int queue,
    boolean bothRoles,
    boolean changing) {
  /** Longer than the fault period, the worst clock error and the time to settle together. */
  private static final long LONG_RETENTION = 400_000;

  /** No transaction of a timely run has more, so the limit aborts none. */
  private static final int FEW_BRANCHES = 10;

  private static final int ONE_LONG_RUN_IN = 2_000;

  static Setting draw(RandomGenerator random, boolean changing) {
    int size = random.nextInt(100);
    int replicas = size < 12 ? 1 : size < 82 ? 4 : 7;
    boolean lengthy = random.nextInt(ONE_LONG_RUN_IN) == 0;
    boolean timely = random.nextInt(100) < (lengthy ? 60 : 20);
    boolean inTime = timely || lengthy || random.nextInt(100) < 75;
    ProtocolSettings usual = ProtocolSettings.DEFAULT;
    int branches = usual.maxBranches();
    if (lengthy || random.nextInt(100) < 30) {
      branches = timely || lengthy ? FEW_BRANCHES : random.nextInt(2, FEW_BRANCHES);
    }
    int open = timely || random.nextInt(10) > 0 ? usual.maxOpen() : 1;
    // Short timeouts let votes, Timeouts and view changes race; a timely run has the usual ones.
    ProtocolSettings tuning =
        new ProtocolSettings(
            usual.resend(),
            timely ? usual.viewTimeout() : random.nextLong(50, 800),
            timely || lengthy ? usual.voteTimeout() : random.nextLong(100, 4_000),
            timely ? usual.registrationTimeout() : random.nextLong(300, 3_000),
            inTime ? LONG_RETENTION : random.nextLong(1, 1_000),
            2_000,
            changing ? longestLife(timely) : usual.maxExpiry(),
            branches,
            lengthy ? random.nextInt(8, 17) : open,
            lengthy ? random.nextInt(24, 49) : usual.maxDebt());
    int faultPeriod = lengthy ? 20_000 : random.nextInt(1_000, inTime ? 5_000 : 8_000);
    int queue = timely || random.nextInt(4) > 0 ? Backlog.MAX_WAITING : random.nextInt(4, 32);
    return new Setting(
        replicas,
        new Conditions(timely, inTime, timely ? 0 : faultPeriod),
        tuning,
        faultPeriod,
        lengthy ? random.nextInt(1_000, 3_000) : 0,
        lengthy || random.nextInt(3) > 0 ? queue : 0,
        random.nextInt(lengthy ? 2 : 4) == 0,
        changing);
  }

  /** No more than the workload needs, so that a retired set is drained soon. */
  private static long longestLife(boolean timely) {
    return timely ? 30_000 : 6_000;
  }

  boolean timely() {
    return conditions.timely();
  }

  boolean lengthy() {
    return transactions > 0;
  }

  /** Whether the limits are low enough for greedy nodes to reach them in little time. */
  boolean tight() {
    return tuning.maxBranches() <= FEW_BRANCHES;
  }

  @Override
  public String toString() {
    return "N = "
        + replicas
        + (timely() ? ", timely" : ", stormy")
        + (conditions.inTime() ? "" : ", short retention")
        + (lengthy() ? ", long" : "")
        + (changing ? ", changing sets" : "");
  }
}
