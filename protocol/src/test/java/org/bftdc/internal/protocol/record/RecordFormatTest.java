package org.bftdc.internal.protocol.record;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Refusal;
import org.junit.jupiter.api.Test;

class RecordFormatTest {
  private final Cast cast = new Cast("transfer");

  /** Records of format 1 are in stores. Add samples for a new format; never edit these. */
  @Test
  void theCommittedSampleOfEachKindStillOpensAndVerifies() throws IOException, Refusal {
    List<Signed<?>> stored;
    try (InputStream in = RecordFormatTest.class.getResourceAsStream("records.hex")) {
      stored =
          new String(in.readAllBytes(), UTF_8)
              .lines()
              .<Signed<?>>map(
                  line -> Signed.decode(HexFormat.of().parseHex(line.split(" ", -1)[1])))
              .toList();
    }

    assertThat(stored).isEqualTo(samples());
    assertThat(statements(stored)).isEqualTo(statements(samples()));
    assertThat(statements(stored).stream().<Class<?>>map(Statement::getClass))
        .containsAll(Stream.of(Statement.class.getClasses()).filter(Class::isRecord).toList());
    for (Signed<?> record : stored) {
      cast.recordSigner("replica-3").check(cast.tx, record);
    }
  }

  @Test
  void damagedBytesAreMalformedOrElseReEncodeToThemselves() {
    RandomGenerator random = new SplittableRandom(1);
    List<Signed<?>> samples = samples();
    int opened = 0;
    int malformed = 0;
    for (int round = 0; round < 100_000; round++) {
      Signed<?> original = samples.get(random.nextInt(samples.size()));
      byte[] bytes = damage(original.encode(), random);
      Signed<?> record;
      try {
        record = Signed.decode(bytes);
      } catch (MalformedException e) {
        malformed++;
        continue;
      }
      opened++;
      // Signing again encodes the decoded fields, and not the bytes that the record has kept.
      Digest tx = record.is(Activation.class) ? Digest.ZERO : record.tx();
      assertThat(
              Signed.sign(
                  record.group(), tx, record.signer(), record.statement(), Cast.crypto("any")))
          .isEqualTo(record);
      assertThat(record.encode()).isEqualTo(bytes);
      assertThat(record.verify(Cast.crypto("any")))
          .isEqualTo(Arrays.equals(bytes, original.encode()));
    }
    assertThat(List.of(opened, malformed)).allMatch(count -> count > 10_000);
  }

  private static byte[] damage(byte[] bytes, RandomGenerator random) {
    int at = random.nextInt(bytes.length - Integer.BYTES);
    switch (random.nextInt(5)) {
      case 0 -> bytes[at] ^= (byte) (1 << random.nextInt(8));
      case 1 -> bytes[at] = (byte) random.nextInt(16);
      case 2 -> ByteBuffer.wrap(bytes).putInt(at, random.nextBoolean() ? -1 : Integer.MAX_VALUE);
      case 3 -> System.arraycopy(bytes, at + 1, bytes, at, random.nextInt(bytes.length - at));
      default -> {
        return Arrays.copyOf(bytes, random.nextInt(bytes.length + 8));
      }
    }
    return bytes;
  }

  private static List<Statement> statements(List<Signed<?>> records) {
    return records.stream().<Statement>map(Signed::statement).toList();
  }

  private List<Signed<?>> samples() {
    Digest branch = cast.registrations.get(0).digest();
    List<Digest> some = Signed.digests(cast.registrations);
    Ballot ballot = cast.commit().proposeIn(2).ballot();
    return List.of(
        cast.activation,
        cast.registrations.get(0),
        cast.sign(
            "bank-0", new Registration(branch, Durability.VOLATILE, "http://bank-0/caf\u00e9")),
        cast.request,
        cast.votes.get(0),
        cast.sign("bank-0", new Vote(branch, Choice.READ_ONLY, some)),
        cast.vote(0, Choice.ABORTED),
        cast.sign("bank-0", new Unknown(branch)),
        cast.sign("bank-0", new Ack(branch, Outcome.COMMIT)),
        cast.sign("replica-0", new Timeout()),
        cast.sign("replica-2", cast.commit().proposeIn(2)),
        cast.sign("replica-0", new BaPrepare(ballot)),
        cast.sign("replica-0", new BaCommit(ballot)),
        cast.sign("replica-0", new ViewChange(3, some, List.of(branch))),
        cast.sign("replica-3", new NewView(3, some, branch)),
        cast.sign("replica-0", new Decision(Outcome.ABORT)));
  }
}
