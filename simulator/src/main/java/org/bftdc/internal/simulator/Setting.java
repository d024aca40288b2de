package org.bftdc.internal.simulator;

import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.simulator.check.Conditions;

/**
 * The broad kind of run that a seed stands for.
 *
 * @param storm how long the faults go on, in milliseconds
 */
record Setting(int replicas, Conditions conditions, Tuning tuning, int storm) {
  /** Outlasts the storm, the worst clock error and {@link Simulation}'s time to settle. */
  private static final long LONG_RETENTION = 400_000;

  static Setting draw(RandomGenerator random) {
    int size = random.nextInt(100);
    int replicas = size < 12 ? 1 : size < 82 ? 4 : 7;
    boolean timely = random.nextInt(100) < 20;
    boolean inTime = timely || random.nextInt(100) < 75;
    Tuning usual = Tuning.DEFAULT;
    // Short timeouts let votes, Timeouts and view changes race; a timely run has the usual ones.
    Tuning tuning =
        new Tuning(
            usual.resend(),
            timely ? usual.viewTimeout() : random.nextLong(50, 800),
            timely ? usual.voteTimeout() : random.nextLong(100, 4_000),
            timely ? usual.registrationTimeout() : random.nextLong(300, 3_000),
            inTime ? LONG_RETENTION : random.nextLong(1, 1_000),
            2_000,
            usual.maxExpiry(),
            timely || random.nextInt(20) > 0 ? usual.maxBranches() : 2,
            timely || random.nextInt(10) > 0 ? usual.maxOpen() : 1);
    return new Setting(
        replicas,
        new Conditions(timely, inTime),
        tuning,
        random.nextInt(1_000, inTime ? 5_000 : 8_000));
  }

  boolean timely() {
    return conditions.timely();
  }

  @Override
  public String toString() {
    return "N = "
        + replicas
        + (timely() ? ", timely" : ", stormy")
        + (conditions.inTime() ? "" : ", short retention");
  }
}
