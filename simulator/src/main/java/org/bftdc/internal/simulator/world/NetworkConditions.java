package org.bftdc.internal.simulator.world;

/**
 * How the network and the resources behave.
 *
 * @param latency the longest that an ordinary message takes, in milliseconds
 * @param loss the share of messages that never arrive
 * @param repeat the share that arrive twice
 * @param delay the share that take up to seconds, and so are overtaken
 * @param trouble the share of a resource's commits and rollbacks that fail
 */
public record NetworkConditions(
    int latency, double loss, double repeat, double delay, double trouble) {
  public static final NetworkConditions FINE = new NetworkConditions(5, 0, 0, 0, 0);
}
