package org.bftdc.internal.simulator.liar;

import static java.util.Objects.requireNonNull;

import java.util.Locale;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.jspecify.annotations.Nullable;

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
  UNINVITED(
      "registers in each transaction that it sees, with a participant's key, and votes it down"),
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
   * @param recordSigner the node's own
   * @param messageLimit the bytes of the largest envelope that its peers take
   * @param misbehaved hears a short fixed phrase each time that the node departs from the protocol
   * @param accomplice the second key, which {@link #UNINVITED} alone needs
   */
  public Machine wrap(
      Machine honest,
      RecordSigner recordSigner,
      ProtocolSettings tuning,
      int messageLimit,
      RandomGenerator random,
      Consumer<String> misbehaved,
      @Nullable Accomplice accomplice) {
    AdversaryContext adversary =
        new AdversaryContext(recordSigner, tuning, messageLimit, random, misbehaved);
    Strategy strategy =
        switch (this) {
          case CRASH -> new Crash(adversary);
          case SILENT -> new Silent(adversary);
          case SLOW -> new Slow(adversary);
          case EQUIVOCATE -> new Equivocate(adversary);
          case FORCE_ABORT -> new ForceAbort(adversary);
          case OMIT_PARTICIPANT -> new OmitParticipant(adversary);
          case SPLIT_DECISION -> new SplitDecision(adversary);
          case FORGE -> new Forge(adversary);
          case REPLAY -> new Replay(adversary);
          case BLOAT -> new Bloat(adversary);
          case HOARD_PROOFS -> new HoardProofs(adversary);
          case UNINVITED -> new Uninvited(adversary, requireNonNull(accomplice));
          case BLOATED_VOTE -> new BloatedVote(adversary);
          case TWO_FACED_VOTE -> new TwoFacedVote(adversary);
        };
    return new Liar(honest, adversary, strategy);
  }
}
