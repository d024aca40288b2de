package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.function.UnaryOperator;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.machine.SetKeys;
import org.bftdc.internal.protocol.participant.JoinRule;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.BranchIds;
import org.bftdc.internal.protocol.replica.Admission;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.SetSuccession;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Each rule of replica sets, invitations, orphans and removals has a story that does harm only once
 * it is weakened.
 */
class SetRulesTest {
  private static final String SENDER = "ofTransaction.group().hasRole(replica, Role.REPLICA),";
  private static final String INVITED =
      "if (key == null ? shown != null : shown == null || !invitations().verify(key, content, shown)) {";

  enum Rule {
    NO_SET_IS_DROPPED(
        "old file",
        "termination",
        SetSuccession.class,
        "Group next, long wall) {",
        "Group next, long wall) { if (wall > 0) { return Optional.empty(); }"),
    NO_END_IS_POSTPONED(
        "postponed", "atomicity|validity", SetSuccession.class, "until <= wall &&", "false &&"),
    A_LEAVERS_TIMEOUTS_COUNT(
        "void Timeouts",
        "termination",
        named("replica.Evidence"),
        "t -> !timeouts.has(t.signer()),",
        "t -> !timeouts.has(t.signer()) && created < messageRecords.group().set().until(),"),
    ACKNOWLEDGEMENTS_OF_THE_SET(
        "acknowledgements", "validity", ParticipantMachine.class, SENDER, "true,"),
    REFUSALS_OF_THE_SET("refusals", "no-forced-abort", ParticipantMachine.class, SENDER, "true,"),
    PREPARES_OF_THE_SET(
        "Prepares", "prepared before the flush", ParticipantMachine.class, SENDER, "true,"),
    TOO_OLD_OF_THE_SET(
        "too old",
        "termination",
        named("replica.TooOldAnswers"),
        "&& group.hasRole(from, Role.REPLICA)",
        ""),
    TOO_OLD_OF_THE_SET_AT_THE_INITIATOR(
        "too old",
        "the initiator gave up",
        InitiatorMachine.class,
        "ofItsSet && message.refusedAs(Reason.TOO_OLD)",
        "message.refusedAs(Reason.TOO_OLD)"),
    A_MARK_FOR_EACH_SET("marks", "no-forced-abort", SetKeys.class, "set.founding() ?", "true ?"),
    JOINS_ONLY_A_SET_IN_FORCE(
        "retired",
        "atomicity|validity",
        JoinRule.class,
        "!set.set().inForce(activation.created())",
        "false"),
    JOINS_ONLY_WITHIN_MAX_EXPIRY(
        "backdated",
        "atomicity|validity",
        JoinRule.class,
        "activation.expires() - activation.created() <= tuning.maxExpiry() &&",
        ""),
    TIMES_GATE_NOTHING_ELSE(
        "late replica",
        "termination",
        Admission.class,
        "long ahead = activation.created() - step.wall();",
        "checkTakesRegisters(recordSigner.group().set(), activation, tuning, step); long ahead = 0;"),
    THE_PARTICIPANTS_WORD_DRAINS(
        "switched off", "termination", DrainRule.class, "? !state.idle()", "? false"),
    A_REGISTRATION_NEEDS_AN_INVITATION(
        "uninvited", "no-forced-abort", RecordSigner.class, INVITED, "if (content == null) {"),
    AN_UNINVITED_ONE_COUNTS_NOWHERE(
        "uninvited",
        "no-forced-abort",
        MessageRecords.class,
        "if (!verifiedRecords.keeps(registration)",
        "if (records.get(0).equals(registration)"),
    A_KEY_BINDS_IN_ANY_FORMAT(
        "replicas in format 1",
        "no-forced-abort",
        RecordSigner.class,
        "if (key == null ? shown != null :",
        "if (key == null || !group().invites() ? false :"),
    NO_KEY_ASKS_FOR_NOTHING_IN_ANY_FORMAT(
        "initiator in format 1",
        "no-forced-abort",
        RecordSigner.class,
        "key == null ? shown != null :",
        "key == null ? group().invites() :"),
    A_REJOINED_REPLICA_DISCLAIMS_NOTHING(
        "rejoined", "atomicity", Admission.class, "created > rejoined,", "true,"),
    NOR_DOES_ONE_THAT_MAY_HAVE_FORGOTTEN(
        "forgotten",
        "atomicity",
        Admission.class,
        "created > completedTransactions.mark(),",
        "true,"),
    NO_SET_DISCLAIMS_FOR_A_DRAINED_ONE(
        "given up",
        "atomicity",
        named("participant.Orphans"),
        "&& notBefore < tuning.closesAt(set.set())",
        "&& notBefore < 0"),
    AN_OLD_FILE_PRESUMES_NOTHING(
        "old image",
        "atomicity",
        BranchIds.class,
        "id.b() >>> TIME_BITS > group.sets().size();",
        "false;"),
    AN_OUTCOME_IS_TIED_TO_ITS_ORPHAN(
        "other transaction",
        "atomicity",
        named("participant.Orphans"),
        "Orphan orphan = byKey.get(key.listed()); if (orphan == null) { return; } Signed<?> anchor",
        "Orphan orphan = byKey.values().iterator().next(); orphan.hear(replica, new VerifiedRecords(recordSigner, message.tx(), tuning.limits(recordSigner.group())).fromPeer(message.records()), step); Signed<?> anchor"),
    AN_ACK_WAITS_FOR_A_NEW_SCAN(
        "slow scan", "no-early-ack", named("participant.HeldAcks"), "next.round() <= done", "true"),
    AN_UNSCANNED_RESOURCE_HOLDS_THE_DRAIN(
        "unscanned", "not waited for", ParticipantMachine.class, "!acks.allScanned() ||", ""),
    SO_DOES_AN_ORPHAN(
        "unscanned", "not waited for", ParticipantMachine.class, "|| orphans.anyPrepared()", ""),
    NONE_BEGINS_IN_A_DRAINED_SET(
        "clock back",
        "began in a drained set",
        named("initiator.SetRotation"),
        "!drained.test(set.id())",
        "true"),
    A_REMOVED_PARTY_FORCES_NO_ABORT(
        "removed intruder",
        "no-forced-abort",
        named("replica.TransactionState"),
        "group().admits(record.signer(), activation.statement().created()),",
        "true,"),
    A_REPLICA_MAY_BRING_A_REMOVED_INITIATORS(
        "removed initiator",
        "termination",
        named("replica.SetReplica"),
        "message.kind().sender() == Role.INITIATOR",
        "true"),
    AND_SO_MAY_A_PREPARED_BRANCH(
        "removed in plain mode",
        "termination",
        named("replica.SetReplica"),
        "message.kind().sender() == Role.INITIATOR",
        "message.kind().sender() != Role.REPLICA"),
    BUT_NO_BRANCH_REGISTERS_IN_IT(
        "brought by a liar",
        "a removed initiator committed",
        Admission.class,
        "checkInitiator(activation, messageRecords.group());",
        "");

    final String story;
    final String harm;
    final Class<?> target;
    final String original;
    final String weakened;

    Rule(String story, String harm, Class<?> target, String original, String weakened) {
      this.story = story;
      this.harm = harm;
      this.target = target;
      this.original = original;
      this.weakened = weakened;
    }

    private static Class<?> named(String name) {
      return Assertions.assertDoesNotThrow(
          () -> Class.forName("org.bftdc.internal.protocol." + name));
    }
  }

  @ParameterizedTest
  @EnumSource
  void itsStoryDoesNoHarm(Rule rule) {
    assertThat(new SetStories().apply(rule.story)).isEqualTo(SetStories.NO_HARM);
  }

  @Tag("slow")
  @ParameterizedTest
  @EnumSource
  void weakenedItsStoryDoesHarm(Rule rule, @TempDir Path folder) throws Exception {
    UnaryOperator<String> stories =
        new Mutant(rule.target, rule.original, rule.weakened, folder).create(SetStories.class);

    assertThat(stories.apply(rule.story)).matches(rule.harm);
  }
}
