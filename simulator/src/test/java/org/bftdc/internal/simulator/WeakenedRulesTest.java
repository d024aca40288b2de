package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.rules.NewViewRule;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The checkers can fail: with any one rule weakened, a named checker finds a broken promise. */
@Tag("slow")
class WeakenedRulesTest {
  private static final int MAX_SEEDS = 60_000;

  enum Weakening {
    SMALLER_QUORUM("agreement", "record.Group", "return 2 * faults() + 1;", "return faults() + 1;"),
    F_DECISIONS(
        "atomicity",
        "rules.OutcomeLearner",
        "agreeing(messageRecords.group().weakQuorum())",
        "agreeing(Math.max(1, messageRecords.group().faults()))"),
    NO_CLOSING(
        "validity",
        "replica.TransactionState",
        "if (closed) {",
        "if (closed && group().plain()) {"),
    ABORT_WITHOUT_EVIDENCE(
        "no-forced-abort", "rules.Certificate", "asked || votedDown || timedOut,", "true,"),
    PRESUMED_ABORT(
        "agreement",
        "replica.SetReplica",
        "if (!finished) { takeUp(from,",
        """
        if (!finished && message.kind() == Kind.VOTE && !recordSigner.group().plain()) {
          var abort = new org.bftdc.internal.protocol.record.Statement.Decision(
              org.bftdc.internal.protocol.record.Outcome.ABORT);
          new CertifiedDecision(messageRecords.activation(), verifiedRecords.sign(abort), List.of(), null)
              .answer(from, message, messageRecords, step);
        } else if (!finished) { takeUp(from,"""),
    SEND_BEFORE_SYNC(
        "atomicity",
        "loop.EffectLoop",
        "if (unsynced && outgoing) {",
        """
        List<Held> early = List.copyOf(held);
        held.clear();
        early.forEach(item -> item.sink().accept(item.effect()));
        if (unsynced && outgoing) {"""),
    // The remaining checkers, each with a slip of its own kind.
    NO_VIEW_CHANGE(
        "termination", "replica.Views", "if (!txState.ready()) {", "if (now.ticks() >= 0) {"),
    PROPOSAL_NOT_STORED(
        "one-word",
        "replica.Agreement",
        "records = slots.get(Journal.PROPOSAL);",
        "records = null;"),
    JOURNAL_NOT_ERASED("drain", "replica.SetReplica", "delivery.erase(step);", ""),
    NO_CATCH_UP(
        "outcome-recorded", "replica.SetReplica", "catchUp.decided(txState.activation, step);", ""),
    FORGERIES_ACCUSE(
        "no-false-accusation",
        "audit.EquivocationDetector",
        "recordSigner.check(record.tx(), record); return true;",
        "if (checks < 0) { recordSigner.check(record.tx(), record); } return true;"),
    // These need greedy nodes to show.
    ANY_VOTE_PASSED_ON(
        "message-limit",
        "rules.Limits",
        "return vote.registrations().size() <= registrations();",
        "return true;",
        "replica.Evidence",
        "voteBytes + Limits.bytes(v) <= limits.certificateBytes() &&",
        "",
        "replica.TransactionState",
        ".andWithin(verifiedRecords.limits().recordBytes(), evidence.summary(group()))",
        ".and(evidence.records())"),
    REFUSED_RECORDS_KEPT(
        "bounded-memory",
        "rules.VerifiedRecords",
        "recordSigner.check(tx, record);",
        "recordSigner.check(tx, record); keep(record);"),
    DEBTS_WITHOUT_END(
        "bounded-memory", "replica.Quotas", "if (!own && debts", "if (own && !own && debts"),
    BAD_SIGNATURES_WITHOUT_END(
        "bounded-work", "rules.MessageRecords", "bad < Limits.BAD_SIGNATURES,", "true,"),
    EVERY_BA_COMMIT_CHECKED(
        "bounded-work",
        "rules.VerifiedRecords",
        "records.size() > limits.replicaRecords()",
        "records.isEmpty()",
        "rules.Proof",
        "messageRecords.unchecked(BaCommit.class)",
        "messageRecords.all(BaCommit.class)"),

    // These need changing sets, and the thief of a drained set's keys.
    ANY_SETS_REPLICAS_COUNT(
        "validity",
        "participant.ParticipantMachine",
        "ofTransaction.group().hasRole(replica, Role.REPLICA),",
        "true,"),
    RETIRED_SETS_ARE_JOINED(
        "atomicity", "participant.JoinRule", "!set.set().inForce(activation.created())", "false"),
    NO_INVITATION_NEEDED(
        "no-forced-abort",
        "rules.MessageRecords",
        "checkInvited(good.as(Registration.class));",
        ""),
    // These need a participant whose store is lost, old or copied.
    THE_STORE_IS_BELIEVED(
        "atomicity",
        "participant.Orphan",
        "noOther && byHand == null && allSay(sets, NO_RECORD)",
        "true"),
    ONE_REPLICA_DISCLAIMS("atomicity", "participant.Orphan", ">= set.quorum()", ">= 1"),
    ONE_SET_DISCLAIMS("atomicity", "participant.Orphan", ".allMatch(", ".anyMatch("),
    AN_OPEN_TRANSACTION_IS_DISCLAIMED(
        "atomicity", "replica.Inquiry", "if (set.undecided(tx)) {", "if (tx == null) {"),
    EARLY_BRANCHES_NOT_INDEXED(
        "atomicity",
        "machine.CompletedTransactions",
        "BranchIds.early(branch.statement().branchId())",
        "false"),
    ORPHANS_ARE_ACKED("no-early-ack", "participant.HeldAcks", "!orphan.test(next.key())", "true"),

    // These need a late removal, or a thief who does not wait.
    A_REMOVAL_OUTLASTS_THE_TIMEOUTS(
        "termination",
        "replica.TransactionState",
        "if (!evidence.timedOut(group())) {",
        "if (!evidence.timedOut(group()) || group().members().stream().anyMatch(m -> m.removed())) {"),
    AN_UNASKED_COMMIT_IS_BELIEVED(
        "validity",
        "initiator.InitiatorMachine",
        "Outcome.COMMIT && !tx.askedToCommit()",
        "Outcome.COMMIT && false"),
    A_SILENT_INITIATOR_IS_IDLE("atomicity", "rules.DrainRule", "state == State.BUSY;", "false;");

    final String checker;

    /** For each file in turn: its class, the text that goes, and the text that takes its place. */
    final String[] patches;

    Weakening(String checker, String... patches) {
      this.checker = checker;
      this.patches = patches;
    }

    /** Where the hunt begins. It goes on from there, so a stale number only costs time. */
    long firstSeed() {
      return switch (this) {
        case SMALLER_QUORUM -> 2888;
        case PROPOSAL_NOT_STORED -> 1068;
        case EVERY_BA_COMMIT_CHECKED -> 859;
        case NO_INVITATION_NEEDED -> 169;
        case SEND_BEFORE_SYNC -> 15980;
        case REFUSED_RECORDS_KEPT -> 831;
        case RETIRED_SETS_ARE_JOINED -> 339;
        case ONE_REPLICA_DISCLAIMS -> 1186;
        case ONE_SET_DISCLAIMS -> 1791;
        case EARLY_BRANCHES_NOT_INDEXED -> 578;
        case ORPHANS_ARE_ACKED -> 188;
        case A_REMOVAL_OUTLASTS_THE_TIMEOUTS -> 7074;
        case AN_UNASKED_COMMIT_IS_BELIEVED -> 445;
        case A_SILENT_INITIATOR_IS_IDLE -> 269;
        case DEBTS_WITHOUT_END -> 44758;
        case ANY_SETS_REPLICAS_COUNT -> 485;
        default -> 0;
      };
    }

    /** Long runs are slow, so they are tried only where a quota has to fill. */
    boolean mayShowIn(Setting setting) {
      return switch (this) {
        case DEBTS_WITHOUT_END -> setting.lengthy() && setting.timely() && setting.replicas() == 4;
        case ANY_VOTE_PASSED_ON,
            EVERY_BA_COMMIT_CHECKED,
            REFUSED_RECORDS_KEPT,
            BAD_SIGNATURES_WITHOUT_END ->
            setting.tight() && !setting.lengthy();
        case ANY_SETS_REPLICAS_COUNT,
            RETIRED_SETS_ARE_JOINED,
            NO_INVITATION_NEEDED,
            ONE_SET_DISCLAIMS,
            AN_UNASKED_COMMIT_IS_BELIEVED,
            A_SILENT_INITIATOR_IS_IDLE ->
            setting.changing() && !setting.lengthy();
        default -> !setting.lengthy() && !setting.changing();
      };
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void seedsCatch(Weakening rule) throws Exception {
    Mutant mutant = null;
    for (int i = 0; i < rule.patches.length; i += 3) {
      String module = rule.patches[i].startsWith("loop.") ? "runtime." : "protocol.";
      Class<?> target = Class.forName("org.bftdc.internal." + module + rule.patches[i]);
      // The patched classes gather in the folder, so the last mutant has them all.
      mutant = new Mutant(target, rule.patches[i + 1], rule.patches[i + 2], folder);
    }
    BiPredicate<Long, String> weakened = mutant.create(SeedHunt.class);

    OptionalLong caught =
        LongStream.range(rule.firstSeed(), rule.firstSeed() + MAX_SEEDS)
            .filter(seed -> rule.mayShowIn(new Simulation(seed).setting()))
            .filter(seed -> weakened.test(seed, rule.checker))
            .findFirst();

    System.out.println(rule + " is caught by " + caught);
    assertThat(caught).as("a seed that breaks " + rule.checker).isPresent();
    assertThat(new Simulation(caught.getAsLong()).run(new Coverage())).isEmpty();
  }

  @Test
  void theHighestViewWinsAndBothBanksRollBack() {
    assertThat(new NewViewStory().get()).containsExactly("bank 0 [ABORT]", "bank 1 [ABORT]");
  }

  @Test
  void thePapersNewViewRuleSplitsTheSameStory() throws Exception {
    Supplier<List<String>> detail =
        new Mutant(
                NewViewRule.class,
                "private static Optional<Ballot> highest(Set<Ballot> prepared) {",
                """
                private static Optional<Ballot> highest(Set<Ballot> prepared) {
                  if (prepared.stream().map(Ballot::outcome).distinct().count() > 1) {
                    return Optional.empty();
                  }""",
                folder)
            .create(NewViewStory.class);

    assertThat(detail.get()).containsExactly("atomicity");
  }

  @Test
  void aPatchThatNoLongerFitsFailsLoudly() {
    assertThatThrownBy(() -> new Mutant(Group.class, "return 5 * faults();", "", folder))
        .hasMessageContaining("places in Group that read: return 5 * faults();");
  }
}
