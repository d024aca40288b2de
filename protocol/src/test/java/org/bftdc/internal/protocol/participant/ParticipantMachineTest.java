package org.bftdc.internal.protocol.participant;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Records;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What moves a prepared branch. */
class ParticipantMachineTest {
  private final Cast cast = new Cast("transfer");
  private final Signed<Registration> registration = cast.registrations.get(0);
  private final BranchKey key = new BranchKey(cast.tx, registration.statement().branchId());
  private final Machine bank =
      new ParticipantMachine(
          cast.recordSigner("bank-0"),
          ProtocolSettings.DEFAULT,
          new Cast.Blank(),
          Cast.endpoint("bank-0"),
          set -> false);

  @BeforeEach
  void prepare() {
    bank.handle(new Event.Start(), Cast.NOW);
    bank.handle(new BranchEvent.Enlist(key, cast.activation, Durability.DURABLE, "db"), Cast.NOW);
    IntStream.range(0, 3).forEach(index -> receive("replica-" + index, Kind.REGISTERED, List.of()));
    assertThat(receive("replica-0", Kind.PREPARE, List.of(cast.request, cast.activation)))
        .containsExactly(new BranchCall.Prepare(key));
    bank.handle(new BranchEvent.Voted(key, Choice.PREPARED, List.of()), Cast.NOW);
  }

  @ParameterizedTest
  @EnumSource
  void fDecisionsDoNotMoveItButOneMoreDoes(Outcome outcome) {
    assertThat(decide("replica-0", outcome)).isEmpty();
    assertThat(decide("replica-1", outcome)).containsExactly(apply(outcome));
  }

  @Test
  void oneReplicaIsNotCountedTwice() {
    assertThat(decide("replica-0", Outcome.ABORT)).isEmpty();
    assertThat(decide("replica-0", Outcome.ABORT)).isEmpty();
    assertThat(receive("replica-1", Kind.OUTCOME, cast.byReplicas(new Decision(Outcome.ABORT), 0)))
        .isEmpty();
  }

  @Test
  void decisionsThatDifferDoNotAddUp() {
    assertThat(decide("replica-0", Outcome.ABORT)).isEmpty();
    assertThat(decide("replica-1", Outcome.COMMIT)).isEmpty();
    assertThat(decide("replica-2", Outcome.COMMIT)).containsExactly(apply(Outcome.COMMIT));
  }

  @Test
  void aKeyInAnotherRoleDecidesNothing() {
    assertThat(decide("replica-0", Outcome.ABORT)).isEmpty();
    assertThat(decide("bank-1", Outcome.ABORT)).isEmpty();
    assertThat(decide("manager", Outcome.ABORT)).isEmpty();
  }

  @Test
  void aProofOutweighsTheWordOfTheReplicaThatBringsIt() {
    BaCommit commit = new BaCommit(cast.commit().proposeIn(0).ballot());
    Records records = Records.of(cast.sign("replica-0", new Decision(Outcome.ABORT)));

    assertThat(
            receive(
                "replica-0", Kind.OUTCOME, records.and(cast.byReplicas(commit, 1, 2, 3)).list()))
        .containsExactly(apply(Outcome.COMMIT));
  }

  @Test
  void expiryDoesNotMoveIt() {
    assertThat(bank.handle(new Event.Tick(), new Now(3_600_000, 3_600_000)))
        .hasSize(4)
        .allMatch(
            effect -> effect instanceof Effect.Send send && send.message().kind() == Kind.VOTE);
  }

  @Test
  void anInitiatorsRequestsAreBoundedInBytesUntilTheirBranchesEnd() {
    List<Digest> names = Collections.nCopies(768, cast.tx);
    long prepared =
        IntStream.range(0, 300)
            .takeWhile(i -> asksToPrepare(new Cast("large " + i), names))
            .count();
    assertThat(prepared).as("of 33 KB each, in 8,000 KB").isBetween(240L, 250L);

    Cast first = new Cast("large 0");
    BranchKey ended = new BranchKey(first.tx, key.id());
    bank.handle(new BranchEvent.Voted(ended, Choice.READ_ONLY, List.of()), new Now(60_000, 0));

    assertThat(asksToPrepare(new Cast("one more"), names)).isTrue();
  }

  private boolean asksToPrepare(Cast in, List<Digest> names) {
    BranchKey branch = new BranchKey(in.tx, key.id());
    Message register =
        new Message(Kind.REGISTER, in.tx, in.registrations.get(0).digest(), List.of());
    bank.handle(new BranchEvent.Enlist(branch, in.activation, Durability.DURABLE, "db"), Cast.NOW);
    for (Digest replica : cast.group.replicas()) {
      bank.handle(new Event.Received(replica, register.answer(Kind.REGISTERED)), Cast.NOW);
    }
    Signed<?> request = in.sign("manager", new Request(Outcome.COMMIT, names, true));
    Message prepare =
        new Message(Kind.PREPARE, in.tx, register.branch(), List.of(request, in.activation));
    return bank.handle(new Event.Received(Cast.id("replica-0"), prepare), Cast.NOW)
        .contains(new BranchCall.Prepare(branch));
  }

  private Effect apply(Outcome outcome) {
    return new BranchCall.Apply(key, "db", outcome, false);
  }

  private List<Effect> decide(String signer, Outcome outcome) {
    return receive(signer, Kind.OUTCOME, List.of(cast.sign(signer, new Decision(outcome))));
  }

  /** Returns what the resource is asked to do. */
  private List<Effect> receive(String from, Kind kind, List<? extends Signed<?>> records) {
    Message message = new Message(kind, cast.tx, registration.digest(), List.copyOf(records));
    return bank.handle(new Event.Received(Cast.id(from), message), Cast.NOW).stream()
        .filter(Effect.Call.class::isInstance)
        .toList();
  }
}
