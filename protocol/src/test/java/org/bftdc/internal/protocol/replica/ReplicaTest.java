package org.bftdc.internal.protocol.replica;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Proposal;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What one backup answers. */
class ReplicaTest {
  private final Cast cast = new Cast("transfer");
  private final Replica backup =
      new Replica(cast.recordSigner("replica-1"), ProtocolSettings.DEFAULT, new Cast.Blank());

  @BeforeEach
  void start() {
    backup.handle(new Event.Start(), Cast.NOW);
  }

  @Test
  void refusesAProposalThatLeavesOutARegistrationThatItAcknowledged() {
    assertThat(register(unnamed(Cast.endpoint("bank-1"))))
        .singleElement()
        .extracting(Message::kind)
        .isEqualTo(Kind.REGISTERED);

    assertThat(propose())
        .noneMatch(sent -> sent.kind() == Kind.BA_PREPARE)
        .anyMatch(sent -> sent.refusedAs(Reason.MISSING_REGISTRATION));
  }

  @Test
  void acknowledgesNoRegistrationOnceItHasAcceptedAProposal() {
    assertThat(propose()).extracting(Message::kind).containsOnly(Kind.BA_PREPARE);

    assertThat(register(unnamed(Cast.endpoint("bank-1"))))
        .singleElement()
        .matches(sent -> sent.refusedAs(Reason.CLOSED));
  }

  @Test
  void refusesAnEndpointOutsideTheMembersUrlAndChangesNothing() {
    assertThat(register(unnamed("http://bank-1.example/participant")))
        .singleElement()
        .matches(sent -> sent.refusedAs(Reason.WRONG_ENDPOINT));
    assertThat(backup.openCount()).isZero();
  }

  @Test
  void aReplicasKeyCannotInitiate() {
    Signed<?> activation =
        cast.recordSigner("replica-0").sign(Digest.ZERO, cast.activation.statement());

    for (Kind kind : List.of(Kind.ACTIVATE, Kind.FETCH)) {
      assertThat(receive("replica-0", new Message(kind, activation.tx(), List.of(activation))))
          .singleElement()
          .matches(sent -> sent.refusedAs(Reason.WRONG_SIGNER));
    }
    assertThat(backup.openCount()).isZero();
  }

  @Test
  void saysThatItDoesNotKnowRatherThanPresumeAbort() {
    List<Signed<?>> records = List.of(cast.votes.get(0), cast.registrations.get(0));

    assertThat(receive("bank-0", new Message(Kind.VOTE, cast.tx, records)))
        .singleElement()
        .matches(sent -> sent.refusedAs(Reason.NOT_KNOWN));
  }

  @Test
  void aBackupOfAPanelSpeaksToThePanelUntilThePrimaryAsksAll() {
    assertThat(recipients("replica-0", proposal().forPanel(List.of(1, 2))))
        .containsExactly("BA_PREPARE replica-2");

    Signed<?> prepare = cast.sign("replica-2", new BaPrepare(ballot(0)));
    assertThat(recipients("replica-2", new Message(Kind.BA_PREPARE, cast.tx, List.of(prepare))))
        .containsExactly("BA_COMMIT replica-0");

    assertThat(recipients("replica-0", proposal()))
        .hasSize(6)
        .contains("BA_PREPARE replica-3", "BA_COMMIT replica-3");
  }

  @Test
  void aPanelThatNamesNobodyKnownHarmsNothing() {
    assertThat(recipients("replica-0", proposal().forPanel(List.of(1, 9_999, -1)))).isEmpty();
    assertThat(recipients("replica-0", proposal())).hasSize(3);
  }

  @Test
  void anAckMayComeBeforeTheProofButCountsOnlyFromItsBranchsOwner() {
    ack("bank-0", 0);
    ack("bank-0", 1);
    receive("replica-0", proof(cast));
    assertThat(backup.openCount()).isOne();

    ack("bank-1", 1);
    assertThat(backup.openCount()).isZero();
  }

  @Test
  void refusesAViewFarAhead() {
    for (int view : List.of(10_001, Integer.MAX_VALUE)) {
      List<Signed<?>> records =
          List.of(cast.sign("replica-2", new BaCommit(ballot(view))), cast.activation);

      assertThat(receive("replica-2", new Message(Kind.BA_COMMIT, cast.tx, records)))
          .singleElement()
          .matches(sent -> sent.refusedAs(Reason.LIMIT));
    }
  }

  @Test
  void aHelperCannotOpenAnInitiatorsTransactionsWithoutEnd() {
    int limit = ProtocolSettings.DEFAULT.maxOpen();
    for (int i = 0; i < 3 * limit; i++) {
      Cast junk = new Cast("junk " + i);
      receive("replica-3", new Message(Kind.FETCH, junk.tx, List.of(junk.activation)));
    }

    assertThat(backup.openCount()).isEqualTo(limit);
    assertThat(propose())
        .as("what another replica has admitted")
        .extracting(Message::kind)
        .containsOnly(Kind.BA_PREPARE);
  }

  @Test
  void aParticipantThatNeverAcksGetsNoMoreBranchesAndTheOthersDo() {
    for (int i = 0; i < 2 * ProtocolSettings.DEFAULT.maxOpen(); i++) {
      Cast done = new Cast("done " + i);
      register(done, "bank-1", done.registrations.get(1));
      receive("replica-0", proof(done));
      receive("bank-0", ack(done, "bank-0", 0));
    }
    Signed<Registration> other = cast.registrations.get(0);

    assertThat(register(cast.registrations.get(1)))
        .singleElement()
        .matches(sent -> sent.refusedAs(Reason.BUSY));
    assertThat(
            receive(
                "bank-0",
                new Message(
                    Kind.REGISTER, cast.tx, other.digest(), List.of(other, cast.activation))))
        .extracting(Message::kind)
        .containsExactly(Kind.REGISTERED);

    receive("bank-1", ack(new Cast("done 0"), "bank-1", 1));
    assertThat(register(cast.registrations.get(1)))
        .extracting(Message::kind)
        .containsExactly(Kind.REGISTERED);
  }

  @Test
  void oldProofsMakeNoParticipantADebtorAndStayWithinTheLimit() {
    int limit = 2 * ProtocolSettings.DEFAULT.maxOpen();
    for (int i = 0; i < limit + 100; i++) {
      receive("replica-0", proof(new Cast("acked long ago " + i)));
    }

    assertThat(backup.openCount()).isEqualTo(limit);
    assertThat(register(cast.registrations.get(1)))
        .extracting(Message::kind)
        .containsExactly(Kind.REGISTERED);
  }

  @Test
  void activationsThatAReplicaBringsDoNotCountAgainstTheirInitiator() {
    for (int i = 0; i < ProtocolSettings.DEFAULT.maxOpen(); i++) {
      Cast old = new Cast("old " + i);
      receive("replica-3", new Message(Kind.FETCH, old.tx, List.of(old.activation)));
    }

    assertThat(register(cast.registrations.get(1)))
        .extracting(Message::kind)
        .containsExactly(Kind.REGISTERED);
  }

  @Test
  void aParticipantsRecordsInOpenTransactionsAreBoundedInBytes() {
    String endpoint = "http://bank-1/" + "x".repeat(490);
    int taken = 0;
    Message answer;
    do {
      Cast open = new Cast("open " + taken / 200);
      Registration branch =
          new Registration(Cast.id("branch " + taken++), Durability.DURABLE, endpoint);
      answer = register(open, "bank-1", open.sign("bank-1", branch)).get(0);
    } while (answer.kind() == Kind.REGISTERED && taken < 10_000);

    assertThat(answer.refusal()).hasMessageContaining("busy: bank-1 has 8000 KB of records");
    assertThat(register(cast, "bank-0", cast.registrations.get(0)))
        .extracting(Message::kind)
        .containsExactly(Kind.REGISTERED);
  }

  @Test
  void aFloodOfAcksPushesOutOnlyItsSendersOwn() {
    ack("bank-0", 0);
    for (int i = 0; i < 10_000; i++) {
      Digest junk = Cast.id("junk " + i);
      receive(
          "bank-1",
          new Message(
              Kind.ACK,
              cast.tx,
              junk,
              List.of(cast.sign("bank-1", new Ack(junk, Outcome.COMMIT)))));
    }

    receive("replica-0", proof(cast));
    ack("bank-1", 1);

    assertThat(backup.openCount()).isZero();
  }

  @Test
  void whatAReplicaMayHaveReadBackIsBoundedInEachSecond() {
    receive("replica-0", proof(cast));
    Message fetch = new Message(Kind.FETCH, cast.tx, List.of());

    assertThat(Stream.generate(() -> receive("replica-3", fetch).get(0)).limit(2_000))
        .anyMatch(answer -> answer.refusedAs(Reason.BUSY));
    assertThat(receive("replica-2", fetch)).extracting(Message::kind).containsExactly(Kind.PROOF);
  }

  private Ballot ballot(int view) {
    return cast.commit().proposeIn(view).ballot();
  }

  private static Message proof(Cast of) {
    BaCommit commit = new BaCommit(of.commit().proposeIn(0).ballot());
    return new Message(
        Kind.PROOF,
        of.tx,
        Records.of().and(of.byReplicas(commit, 0, 2, 3)).and(of.commit().records()).list());
  }

  private void ack(String from, int branch) {
    receive(from, ack(cast, from, branch));
  }

  private static Message ack(Cast of, String from, int branch) {
    Digest digest = of.registrations.get(branch).digest();
    return new Message(
        Kind.ACK, of.tx, digest, List.of(of.sign(from, new Ack(digest, Outcome.COMMIT))));
  }

  private List<String> recipients(String from, Message message) {
    return sends(from, message)
        .map(send -> send.message().kind() + " " + cast.group.nameOf(send.to()))
        .toList();
  }

  private Signed<Registration> unnamed(String endpoint) {
    return cast.sign("bank-1", new Registration(Cast.id("unnamed"), Durability.DURABLE, endpoint));
  }

  private List<Message> register(Signed<Registration> registration) {
    return register(cast, "bank-1", registration);
  }

  private List<Message> register(Cast in, String from, Signed<Registration> registration) {
    List<Signed<?>> records = List.of(registration, in.activation);
    return receive(from, new Message(Kind.REGISTER, in.tx, registration.digest(), records));
  }

  private List<Message> propose() {
    return receive("replica-0", proposal());
  }

  private Message proposal() {
    Proposal proposal =
        new Proposal(cast.sign("replica-0", cast.commit().proposeIn(0)), cast.commit());
    return new Message(Kind.BA_PRE_PREPARE, cast.tx, proposal.records());
  }

  private List<Message> receive(String from, Message message) {
    return sends(from, message).map(Effect.Send::message).toList();
  }

  private Stream<Effect.Send> sends(String from, Message message) {
    return backup.handle(new Event.Received(Cast.id(from), message), Cast.NOW).stream()
        .filter(Effect.Send.class::isInstance)
        .map(Effect.Send.class::cast);
  }
}
