package org.bftdc.internal.simulator.liar;

import java.util.Locale;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Notary;

/** The ways in which a node can be made to misbehave. */
public enum Fault {
  CRASH("stops for good when it holds the votes and is about to propose"),
  SILENT("receives everything and sends nothing"),
  SLOW("sends everything 300 ms late"),
  EQUIVOCATE("signs two proposals or ballots for one view, and shows each to half of the group"),
  FORCE_ABORT("refuses registrations, times out at once and proposes abort without evidence"),
  OMIT_PARTICIPANT("leaves a participant out of its proposals and view-changes"),
  SPLIT_DECISION("tells one participant Commit and the others Rollback"),
  FORGE("signs records in others' names, and borrows records from other transactions"),
  REPLAY("sends old messages again, also relabelled for other transactions"),
  BLOAT("sends the largest and costliest records and messages that it can"),
  HOARD_PROOFS("withholds proofs from other replicas, and hands them over in bursts"),
  TWO_FACED_VOTE("votes Prepared to some replicas and Aborted to the others"),
  BLOATED_VOTE("answers Prepare with the largest votes that it can, and then with nothing");

  private final String description;

  Fault(String description) {
    this.description = description;
  }

  /** The name on the command line. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** What the faulty node does, to follow its name in a sentence. */
  public String description() {
    return description;
  }

  /** Whether the faulty node may get transactions aborted, as only a participant can. */
  public boolean mayAbort() {
    return role() == Role.PARTICIPANT;
  }

  /** The role of the machine that {@link #wrap} takes. */
  public Role role() {
    return this == TWO_FACED_VOTE || this == BLOATED_VOTE ? Role.PARTICIPANT : Role.REPLICA;
  }

  /**
   * Makes a correct machine faulty.
   *
   * @param notary the node's own; a liar has no other key
   * @param messageLimit the bytes of the largest envelope that its peers take
   * @param misbehaved hears a short fixed phrase each time that the node departs from the protocol
   */
  public Machine wrap(
      Machine honest,
      Notary notary,
      Tuning tuning,
      int messageLimit,
      RandomGenerator random,
      Consumer<String> misbehaved) {
    Means means = new Means(notary, random, misbehaved);
    Padding padding = new Padding(notary, tuning.limits(notary.group()), messageLimit, random);
    Tactic tactic =
        switch (this) {
          case CRASH -> new Crash(means);
          case SILENT -> new Silent(means);
          case SLOW -> new Slow(means);
          case EQUIVOCATE -> new Equivocate(means);
          case FORCE_ABORT -> new ForceAbort(means);
          case OMIT_PARTICIPANT -> new OmitParticipant(means);
          case SPLIT_DECISION -> new SplitDecision(means);
          case FORGE -> new Forge(means);
          case REPLAY -> new Replay(means);
          case BLOAT -> new Bloat(means, padding);
          case HOARD_PROOFS -> new HoardProofs(means);
          case BLOATED_VOTE -> new BloatedVote(means, padding);
          case TWO_FACED_VOTE -> new TwoFacedVote(means);
        };
    return new Liar(honest, tactic);
  }
}
