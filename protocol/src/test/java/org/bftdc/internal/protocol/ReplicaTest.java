package org.bftdc.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Tuning;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.rules.Proposal;
import org.bftdc.internal.protocol.rules.Reason;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What one backup answers. */
class ReplicaTest {
  private final Cast cast = new Cast("transfer");
  private final Replica backup =
      new Replica(cast.notary("replica-1"), Tuning.DEFAULT, new Cast.Blank());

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
    Signed<?> activation = cast.notary("replica-0").sign(Digest.ZERO, cast.activation.statement());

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

  private Signed<Registration> unnamed(String endpoint) {
    return cast.sign("bank-1", new Registration(Cast.id("unnamed"), Durability.DURABLE, endpoint));
  }

  private List<Message> register(Signed<Registration> registration) {
    List<Signed<?>> records = List.of(registration, cast.activation);
    return receive("bank-1", new Message(Kind.REGISTER, cast.tx, registration.digest(), records));
  }

  private List<Message> propose() {
    Proposal proposal =
        new Proposal(cast.sign("replica-0", cast.commit().proposeIn(0)), cast.commit());
    return receive("replica-0", new Message(Kind.BA_PRE_PREPARE, cast.tx, proposal.records()));
  }

  private List<Message> receive(String from, Message message) {
    return backup.handle(new Event.Received(Cast.id(from), message), Cast.NOW).stream()
        .filter(Effect.Send.class::isInstance)
        .map(effect -> ((Effect.Send) effect).message())
        .toList();
  }
}
