package org.bftdc.internal.node.operator;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.protocol.rules.DrainRule.State;
import org.bftdc.internal.runtime.group.SeenSets;
import org.jspecify.annotations.Nullable;

/**
 * Where a replica set stands.
 *
 * @param state pending, in-force, closing while its transactions may still live, draining or
 *     drained
 * @param waitsFor the members that keep a draining set from being drained
 * @param switchOff the replicas of a drained set that no other set needs
 */
public record SetStatus(
    int number,
    String id,
    String state,
    List<String> replicas,
    int quorum,
    @Nullable String from,
    @Nullable String until,
    @Nullable String closes,
    List<String> waitsFor,
    List<String> givenUp,
    List<String> switchOff) {
  public static final String PENDING = "pending";
  public static final String IN_FORCE = "in-force";
  public static final String CLOSING = "closing";
  public static final String DRAINING = "draining";
  public static final String DRAINED = "drained";

  /** What each member has reported about the set with a number. */
  public interface Reports {
    State of(Digest member, int number);
  }

  /** Adds to {@code seen} the sets that the members' reports show to be drained. */
  public static SeenSets findDrained(Group group, SeenSets seen, long wall, Reports reports) {
    SeenSets found = seen;
    for (Group set : group.bySet()) {
      Function<Digest, State> said = member -> reports.of(member, group.numberOf(set.id()));
      if (set.set().until() <= wall
          && (DrainRule.awaited(set, said).isEmpty()
              || DrainRule.reportedDrained(group, wall, said))) {
        found = found.withDrained(set.id());
      }
    }
    return found;
  }

  public static List<SetStatus> all(
      Group group, SeenSets seen, ProtocolSettings tuning, long wall, Reports reports) {
    List<SetStatus> all = new ArrayList<>();
    for (ReplicaSet set : group.sets()) {
      int number = all.size() + 1;
      String state = seen.drained().contains(set.id()) ? DRAINED : state(set, tuning, wall);
      List<Digest> awaited =
          state.equals(DRAINING)
              ? DrainRule.awaited(group.in(set.id()), member -> reports.of(member, number))
              : List.of();
      all.add(
          new SetStatus(
              number,
              set.id().toString(),
              state,
              names(group, set.replicas().stream()),
              group.in(set.id()).quorum(),
              set.from() == 0 ? null : Formats.time(set.from()),
              set.retired() ? Formats.time(set.until()) : null,
              set.retired() ? Formats.time(tuning.closesAt(set)) : null,
              names(group, awaited.stream()),
              names(group, set.givenUp().stream()).stream().sorted().toList(),
              names(
                  group,
                  set.replicas().stream()
                      .filter(replica -> seen.onlyInDrainedSets(group, replica)))));
    }
    return all;
  }

  private static String state(ReplicaSet set, ProtocolSettings tuning, long wall) {
    if (wall < set.until()) {
      return wall < set.from() ? PENDING : IN_FORCE;
    }
    return wall < tuning.closesAt(set) ? CLOSING : DRAINING;
  }

  private static List<String> names(Group group, Stream<Digest> keys) {
    return keys.map(group::nameOf).toList();
  }

  /** Its state in words, to follow its name in a sentence. */
  @JsonProperty(access = JsonProperty.Access.READ_ONLY)
  public String summary() {
    return switch (state) {
      case PENDING -> "is pending, and comes into force at " + from;
      case IN_FORCE -> "is in force" + (until == null ? "" : " until " + until);
      case CLOSING ->
          "is retired and closing; keep it running, since its transactions may live until "
              + closes;
      case DRAINING ->
          "is retired and draining; keep it running, since it waits for "
              + (waitsFor.isEmpty() ? "a last check" : String.join(", ", waitsFor));
      default ->
          "is drained"
              + (switchOff.isEmpty()
                  ? ""
                  : "; switch off "
                      + String.join(", ", switchOff)
                      + ", and destroy "
                      + (switchOff.size() == 1 ? "its key" : "their keys"));
    };
  }
}
