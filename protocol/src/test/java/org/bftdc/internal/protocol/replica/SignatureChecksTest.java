package org.bftdc.internal.protocol.replica;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What one message can make a replica verify. */
class SignatureChecksTest {
  private final Cast cast = new Cast("transfer");
  private int checks;

  private final Crypto counting =
      new Crypto() {
        @Override
        public byte[] sign(byte[] content) {
          return Cast.crypto("replica-1").sign(content);
        }

        @Override
        public boolean verify(Digest signer, byte[] content, byte[] signature) {
          checks++;
          return Cast.crypto("replica-1").verify(signer, content, signature);
        }
      };

  private final Replica replica =
      new Replica(
          new RecordSigner(() -> cast.group, Cast.id("replica-1"), counting),
          ProtocolSettings.DEFAULT,
          new Cast.Blank());

  @BeforeEach
  void open() {
    replica.handle(new Event.Start(), Cast.NOW);
    send(Kind.FETCH, Stream.of());
    checks = 0;
  }

  @ParameterizedTest
  @ValueSource(ints = {6_000, 40})
  void oneReplicasBaCommitsAreNotChecked(int count) {
    send(
        Kind.PROOF,
        IntStream.range(0, count)
            .mapToObj(view -> cast.sign("replica-3", new BaCommit(ballot(view)))));

    assertThat(checks).isZero();
  }

  @Test
  void ofItsBaPreparesOneIs() {
    send(
        Kind.BA_COMMIT,
        Stream.concat(
            Stream.of(cast.sign("replica-3", new BaCommit(ballot(0)))),
            IntStream.range(0, 40)
                .mapToObj(view -> cast.sign("replica-3", new BaPrepare(ballot(view))))));

    assertThat(checks).isEqualTo(2);
  }

  @Test
  void registrationsAreCheckedOnlyWhileThereIsRoomForThem() {
    send(Kind.FETCH, registrations(3_000));

    assertThat(checks).isEqualTo(ProtocolSettings.DEFAULT.maxBranches());
  }

  @Test
  void aCertificateThatIsTooLargeIsRefusedUnchecked() {
    send(Kind.FETCH, registrations(256));
    checks = 0;
    Certificate large = cast.abort(registrations(1_500).toList());

    List<Effect> effects =
        send(
            Kind.BA_PRE_PREPARE,
            Stream.concat(
                Stream.of(cast.sign("replica-0", large.proposeIn(0))), large.records().stream()));

    assertThat(effects)
        .anyMatch(e -> e instanceof Effect.Send send && send.message().refusedAs(Reason.LIMIT));
    assertThat(checks).as("the proposal's own").isOne();
  }

  @Test
  void forgeriesAreGivenUpOn() {
    send(
        Kind.FETCH,
        registrations(3_000)
            .map(
                r ->
                    Signed.sign(
                        r.group(), r.tx(), r.signer(), r.statement(), Cast.crypto("replica-3"))));

    assertThat(checks).isBetween(1, 16);
  }

  private Ballot ballot(int view) {
    return new Ballot(view, Outcome.ABORT, cast.tx);
  }

  private Stream<Signed<?>> registrations(int count) {
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                cast.sign(
                    "bank-0",
                    new Registration(Cast.id("b" + i), Durability.DURABLE, "x".repeat(500))));
  }

  private List<Effect> send(Kind kind, Stream<Signed<?>> records) {
    Message message =
        new Message(kind, cast.tx, Records.of().and(records.toList()).and(cast.activation).list());
    return replica.handle(
        new Event.Received(
            message.kind() == Kind.BA_PRE_PREPARE ? Cast.id("replica-0") : Cast.id("replica-3"),
            message),
        Cast.NOW);
  }
}
