package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.StoredReplica;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the lists of decided transactions cost, and what they achieve. */
class DecidedListsTest {
  private static final ProtocolSettings BRIEF =
      new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 30_000, 256, 2_000);

  private final Cast cast = new Cast("transfer");
  private final StoredReplica replica = new StoredReplica(cast.recordSigner("replica-1"), BRIEF);

  @Test
  void aReplicaThatAlwaysLacksEverythingKeepsNothingStoredPastItsRetention() {
    replica.receive("replica-0", proof(cast, cast.commit()));
    for (int second = 0; second < 120; second++) {
      List<Effect.Send> sends = replica.pass(1_000);
      while (!sends.isEmpty()) {
        sends =
            sends.stream()
                .filter(send -> send.message().kind() == Kind.DECIDED)
                .flatMap(send -> replica.handle(allMissing(send)).stream())
                .toList();
      }
    }

    assertThat(replica.under("open/")).as("never acked").isNotEmpty();
    assertThat(replica.under("decided/")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void largeDecisionsAreNotReadToTellThatTheyExist(boolean releasedStore) {
    List<Digest> all = new ArrayList<>();
    for (int i = 0; i < 128; i++) {
      Cast of = new Cast("large " + i);
      Signed<?> rollback = of.sign("manager", new Request(Outcome.ABORT, List.of(), true));
      Records records = Records.of(of.activation, rollback).and(of.branches(100, "x".repeat(480)));
      replica.receive("replica-0", proof(of, Certificate.of(Outcome.ABORT, records.list())));
      all.add(of.tx);
    }
    assertThat(replica.under("done/")).hasSize(128);
    if (releasedStore) {
      replica.entries.keySet().removeIf(key -> !key.matches("(done|expiry)/.*"));
      replica.restart(BRIEF);
    }
    Message list = Message.listing(Kind.DECIDED, Digest.ZERO, all);

    for (int second = 0; second < 3; second++) {
      replica.bytesRead = 0;
      replica.receive("replica-2", list);
      assertThat(replica.bytesRead).isLessThan(5 << 20);
      replica.pass(1_000);
    }
    replica.bytesRead = 0;
    replica.receive("replica-2", new Message(Kind.BA_PREPARE, all.get(0), List.of()));

    assertThat(replica.receive("replica-2", list))
        .singleElement()
        .matches(answer -> answer.kind() == Kind.MISSING && answer.transactions().isEmpty());
    assertThat(replica.bytesRead).isZero();
    replica.pass(200_000);
    assertThat(replica.entries.keySet()).noneMatch(key -> key.contains(all.get(0).toString()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOutcomeOfAnUnknownInitiatorIsListedAgainAndHoldsUpNoOther(boolean restart) {
    StoredReplica behind = new StoredReplica(cast.recordSigner("replica-2"), BRIEF);
    Cast later = new Cast("later");
    replica.receive("replica-0", proof(cast, cast.commit()));
    carry(5, behind, cast.tx);
    replica.receive("replica-0", proof(later, later.commit()));
    carry(5, behind, cast.tx);
    assertThat(behind.under("open/" + later.tx)).isNotEmpty();
    assertThat(behind.under("open/" + cast.tx)).isEmpty();

    if (restart) {
      replica.restart(BRIEF);
    }
    carry(20, behind, Digest.ZERO);

    assertThat(behind.under("open/" + cast.tx + "/decision")).isNotEmpty();
  }

  /** Links the two replicas. The one behind does not know who began one transaction. */
  private void carry(int seconds, StoredReplica behind, Digest unknown) {
    for (int second = 0; second < seconds; second++) {
      List<Effect.Send> sends = new ArrayList<>(replica.pass(1_000));
      while (!sends.isEmpty()) {
        Effect.Send send = sends.remove(0);
        Message message = send.message();
        if (send.to().equals(Cast.id("replica-2"))) {
          List<Message> answers =
              message.kind() == Kind.PROOF && message.tx().equals(unknown)
                  ? List.of(message.refuse(new Refusal(Reason.WRONG_SIGNER, "no initiator")))
                  : behind.receive("replica-1", message);
          answers.forEach(a -> sends.addAll(replica.handle(new Event.Received(send.to(), a))));
        }
      }
    }
  }

  private static Event allMissing(Effect.Send list) {
    return new Event.Received(
        list.to(),
        Message.listing(Kind.MISSING, list.message().branch(), list.message().transactions()));
  }

  private static Message proof(Cast of, Certificate certificate) {
    BaCommit commit = new BaCommit(certificate.proposeIn(0).ballot());
    return new Message(
        Kind.PROOF,
        of.tx,
        Records.of().and(of.byReplicas(commit, 0, 2, 3)).and(certificate.records()).list());
  }
}
