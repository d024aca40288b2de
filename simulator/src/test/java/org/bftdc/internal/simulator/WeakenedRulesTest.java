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
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The checkers can fail: with any one rule weakened, a named checker finds a broken promise. */
class WeakenedRulesTest {
  private static final int MAX_SEEDS = 20_000;

  enum Weakening {
    SMALLER_QUORUM("agreement", "record.Group", "return 2 * faults() + 1;", "return faults() + 1;"),
    F_DECISIONS(
        "atomicity",
        "rules.Verdict",
        "agreeing(shown.group().witnesses())",
        "agreeing(Math.max(1, shown.group().faults()))"),
    NO_CLOSING("validity", "replica.Docket", "if (closed) {", "if (closed && group().plain()) {"),
    ABORT_WITHOUT_EVIDENCE(
        "no-forced-abort", "rules.Certificate", "asked || votedDown || timedOut,", "true,"),
    PRESUMED_ABORT(
        "agreement",
        "replica.Replica",
        "} else { takeUp(from,",
        """
        } else if (message.kind() == Kind.VOTE && !notary.group().plain()) {
          var abort = new org.bftdc.internal.protocol.record.Statement.Decision(
              org.bftdc.internal.protocol.record.Outcome.ABORT);
          new Ruling(shown.activation(), dossier.sign(abort), List.of(), null)
              .answer(from, message, shown, step);
        } else { takeUp(from,"""),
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
        "termination", "replica.Views", "if (!docket.ready()) {", "if (now.ticks() >= 0) {"),
    PROPOSAL_NOT_STORED(
        "one-word",
        "replica.Agreement",
        "records = slots.get(Journal.PROPOSAL);",
        "records = null;"),
    JOURNAL_NOT_ERASED("drain", "replica.Replica", "instance.erase(step);", "");

    final String checker;
    final String target;
    final String original;
    final String weakened;

    Weakening(String checker, String target, String original, String weakened) {
      this.checker = checker;
      this.target = target;
      this.original = original;
      this.weakened = weakened;
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void seedsCatch(Weakening rule) throws Exception {
    String module = rule.target.startsWith("loop.") ? "runtime." : "protocol.";
    Class<?> target = Class.forName("org.bftdc.internal." + module + rule.target);
    BiPredicate<Long, String> weakened =
        new Mutant(target, rule.original, rule.weakened, folder).create(SeedHunt.class);

    OptionalLong caught =
        LongStream.range(0, MAX_SEEDS)
            .filter(seed -> weakened.test(seed, rule.checker))
            .findFirst();

    assertThat(caught).as("a seed that breaks " + rule.checker).isPresent();
    assertThat(new Simulation(caught.getAsLong()).run(new Coverage())).isEmpty();
  }

  @Test
  void theHighestViewWinsAndBothBanksRollBack() {
    assertThat(new NewViewStory().get()).containsExactly("bank 0 [ABORT]", "bank 1 [ABORT]");
  }

  @Test
  void thePapersNewViewRuleSplitsTheSameStory() throws Exception {
    Supplier<List<String>> story =
        new Mutant(
                NewViewRule.class,
                "public Optional<Certificate> bound() {",
                """
                public Optional<Certificate> bound() {
                  if (requests.stream().flatMap(r -> Stream.ofNullable(r.prepared()))
                      .map(p -> p.proposal().ballot().outcome()).distinct().count() > 1) {
                    return Optional.empty();
                  }""",
                folder)
            .create(NewViewStory.class);

    assertThat(story.get()).containsExactly("atomicity");
  }

  @Test
  void aPatchThatNoLongerFitsFailsLoudly() {
    assertThatThrownBy(() -> new Mutant(Group.class, "return 5 * faults();", "", folder))
        .hasMessageContaining("places in Group that read: return 5 * faults();");
  }
}
