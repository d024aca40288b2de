package org.bftdc.internal.simulator;

import java.util.function.BiPredicate;

/**
 * Says whether a seed breaks the named promise. Its types are the JDK's, to cross class loaders.
 */
public final class SeedHunt implements BiPredicate<Long, String> {
  @Override
  public boolean test(Long seed, String promise) {
    return new Simulation(seed)
        .run(new Coverage())
        .filter(failure -> failure.promise().equals(promise))
        .isPresent();
  }
}
