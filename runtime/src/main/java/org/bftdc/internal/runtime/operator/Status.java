package org.bftdc.internal.runtime.operator;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A node at a glance.
 *
 * @param transactions how many are in each state
 * @param steps how often each step has been taken since the node started
 */
public record Status(
    String node,
    List<String> roles,
    String group,
    String fingerprint,
    int replicas,
    int quorum,
    long uptimeSeconds,
    String console,
    Map<String, Long> transactions,
    long open,
    long oldestOpenSeconds,
    Map<String, Long> steps,
    List<Integer> decisionsBySecond,
    List<Peer> members,
    List<Charge> evidence) {

  /**
   * A member, as this node finds it. Nodes do not ping, so both facts date from the last traffic.
   *
   * @param problem why the last message did not reach it
   */
  public record Peer(
      String name,
      List<String> roles,
      String url,
      @Nullable Long heardSecondsAgo,
      @Nullable String problem) {}

  /** Two conflicting records that this replica keeps. */
  public record Charge(String accused, String transaction, String charge) {}
}
