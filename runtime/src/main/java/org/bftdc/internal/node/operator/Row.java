package org.bftdc.internal.node.operator;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.participant.Settlement;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.jspecify.annotations.Nullable;

/**
 * A transaction as one role of a node knows it; at a participant, one branch of it.
 *
 * @param outcome the group's, once this node knows it
 * @param ageSeconds since the initiator created it; for an orphan, since it was found
 * @param set the number of its replica set, in a group that has several
 * @param waitsFor the members, or the resource, that must act next
 * @param hazard why a branch is heuristic, if its resource is the cause
 * @param problem why a branch is orphaned, or stuck in its resource
 */
public record Row(
    String transaction,
    String role,
    String state,
    @Nullable String outcome,
    @Nullable String initiator,
    @Nullable String created,
    @Nullable Long ageSeconds,
    @Nullable Integer set,
    @Nullable Integer view,
    List<String> waitsFor,
    List<Part> branches,
    @Nullable ByHand byHand,
    @Nullable String hazard,
    @Nullable String problem) {

  /** Where a transaction stands. */
  enum State {
    ACTIVE,
    VOTING,
    AGREEING,
    IN_DOUBT,
    ORPHANED,
    COMPLETING,
    SETTLED_BY_HAND,
    HEURISTIC,
    ENDED;

    /** Whether the transaction has not ended yet. */
    boolean open() {
      return compareTo(COMPLETING) <= 0;
    }
  }

  /**
   * A branch.
   *
   * @param place its endpoint, or at its own participant its resource
   */
  public record Part(String branch, String participant, String place, @Nullable String vote) {
    /** The branches that these records register, with their votes. */
    static List<Part> in(List<Signed<?>> records, Group group) {
      Map<Digest, String> votes = new HashMap<>();
      for (Signed<Vote> vote : Signed.select(records, Vote.class)) {
        votes.merge(
            vote.statement().branch(),
            Formats.of(vote.statement().choice()),
            (one, other) -> one + " and " + other);
      }
      return Signed.select(records, Registration.class).stream()
          .map(
              registration ->
                  new Part(
                      registration.statement().branchId().toString(),
                      group.nameOf(registration.signer()),
                      registration.statement().endpoint(),
                      votes.get(registration.digest())))
          .sorted(Comparator.comparing(Part::participant).thenComparing(Part::branch))
          .toList();
    }
  }

  /** An operator's settlement of a branch. */
  public record ByHand(
      String outcome, String time, String operator, String reason, boolean applied) {
    static ByHand of(Settlement settlement) {
      return new ByHand(
          Formats.ended(settlement.outcome()),
          Formats.time(settlement.time()),
          settlement.operator(),
          settlement.reason(),
          settlement.ending() != Ending.RETRY);
    }
  }

  /** A row under construction. Each role fills in the fields that it knows. */
  static final class Draft {
    final Digest tx;
    final Role role;
    State state = State.ENDED;
    @Nullable Signed<Activation> activation;
    @Nullable Outcome outcome;
    @Nullable Integer view;
    List<String> waitsFor = List.of();
    List<Part> branches = List.of();
    @Nullable Settlement byHand;
    @Nullable String hazard;
    @Nullable String problem;

    /** When an orphan was found, which is all that is known of its age. */
    @Nullable Long found;

    Draft(Digest tx, Role role) {
      this.tx = tx;
      this.role = role;
    }

    static Draft decided(OutcomeEvidence grounds, Role role, Group group) {
      Draft draft = new Draft(grounds.tx(), role);
      draft.activation = grounds.all(Activation.class).stream().findFirst().orElse(null);
      draft.outcome = grounds.outcome();
      draft.view = grounds.ballot().map(Ballot::view).orElse(null);
      draft.branches = Part.in(grounds.records(), group);
      return draft;
    }

    long ageSeconds(long now) {
      long since =
          activation == null
              ? Objects.requireNonNullElse(found, now)
              : activation.statement().created();
      return Math.max(0, now - since) / 1000;
    }

    Row row(Group group, long now) {
      return new Row(
          tx.toString(),
          role.label(),
          Formats.of(state),
          outcome == null ? null : Formats.ended(outcome),
          activation == null ? null : group.nameOf(activation.signer()),
          activation == null ? null : Formats.time(activation.statement().created()),
          activation == null && found == null ? null : ageSeconds(now),
          activation == null || group.sets().size() == 1 || group.find(activation.group()).isEmpty()
              ? null
              : group.numberOf(activation.group()),
          view,
          waitsFor,
          branches,
          byHand == null ? null : ByHand.of(byHand),
          hazard,
          problem);
    }
  }
}
