package org.bftdc.internal.node.operator;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A node's status.
 *
 * @param replicas with the quorum, those of the smallest set in force
 * @param problem why its {@code /health} fails
 * @param alarms what keeps prepared branches locked in its resources
 * @param refusedGroupFile why it keeps an earlier group file than the one on its disk
 * @param restored set while a replica that lost its store may still be missing from transactions
 * @param transactions how many are in each state
 * @param steps how often each step has been taken since the node started
 */
public record Status(
    String node,
    List<String> roles,
    String group,
    String fingerprint,
    int format,
    int replicas,
    int quorum,
    List<SetStatus> sets,
    long uptimeSeconds,
    String console,
    @Nullable String problem,
    List<String> alarms,
    @Nullable String refusedGroupFile,
    @Nullable Restored restored,
    long droppedLogLines,
    Map<String, Long> transactions,
    long open,
    long oldestOpenSeconds,
    Map<String, Long> steps,
    List<Integer> decisionsBySecond,
    List<Peer> members,
    List<Accusation> evidence) {

  public Status {
    // A node of an earlier release sends none.
    alarms = Objects.requireNonNullElse(alarms, List.of());
  }

  /**
   * What a restored replica takes no part in.
   *
   * @param until it sits out every transaction created up to this time
   * @param sittingOut whether that time is still to come, so that it sits out new ones too
   */
  public record Restored(String until, boolean sittingOut) {}

  /**
   * A member, as this node finds it.
   *
   * @param problem why the last message or heartbeat did not reach it
   * @param groupFile same, older, newer or different, once it has said
   */
  public record Peer(
      String name,
      List<String> roles,
      String url,
      @Nullable Long heardSecondsAgo,
      @Nullable String problem,
      @Nullable String groupFile) {}

  /** Two conflicting records that this replica keeps. */
  public record Accusation(String accused, String transaction, String charge) {}
}
