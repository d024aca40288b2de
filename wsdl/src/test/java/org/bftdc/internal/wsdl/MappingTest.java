package org.bftdc.internal.wsdl;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URL;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class MappingTest {
  private static final Digest TX = new Digest(1, 2, 3, 4);
  private static final Digest BRANCH = new Digest(5, 6, 7, 8);
  private static final String URL = "http://127.0.0.1:1";

  /** The mapping carries signatures and never checks them. */
  private static final Crypto UNCHECKED =
      new Crypto() {
        @Override
        public byte[] sign(byte[] content) {
          return new byte[72];
        }

        @Override
        public boolean verify(Digest signer, byte[] content, byte[] signature) {
          throw new AssertionError();
        }
      };

  private static Message message(Kind kind, Statement lead) {
    return new Message(
        kind,
        TX,
        BRANCH,
        List.of(
            Signed.sign(TX, lead instanceof Activation ? Digest.ZERO : TX, TX, lead, UNCHECKED)));
  }

  static List<Message> messages() {
    Ballot ballot = new Ballot(0, Outcome.COMMIT, TX);
    List<Message> all =
        new ArrayList<>(
            List.of(
                message(Kind.ACTIVATE, new Activation(TX, 1, 2, 0)),
                message(Kind.REGISTER, new Registration(BRANCH, Durability.VOLATILE, URL)),
                message(Kind.PREPARE, new Request(Outcome.COMMIT, List.of(), true)),
                message(Kind.UNKNOWN, new Unknown(BRANCH)),
                message(Kind.TIMEOUT, new Timeout()),
                message(Kind.BA_PRE_PREPARE, new BaPrePrepare(0, Outcome.ABORT, List.of(TX))),
                message(Kind.BA_PREPARE, new BaPrepare(ballot)),
                message(Kind.BA_COMMIT, new BaCommit(ballot)),
                message(Kind.VIEW_CHANGE, new ViewChange(1, List.of(), List.of())),
                message(Kind.NEW_VIEW, new NewView(1, List.of(), TX)),
                message(Kind.FETCH, new Activation(TX, 1, 2, 0)),
                message(Kind.PROOF, new Decision(Outcome.COMMIT))));
    for (Outcome outcome : Outcome.values()) {
      all.add(message(Kind.REQUEST, new Request(outcome, List.of(BRANCH), false)));
      all.add(message(Kind.RESULT, new Decision(outcome)));
      all.add(message(Kind.OUTCOME, new Decision(outcome)));
      all.add(message(Kind.ACK, new Ack(BRANCH, outcome)));
    }
    all.add(Message.listing(Kind.DECIDED, BRANCH, List.of(TX, BRANCH)));
    all.add(Message.listing(Kind.MISSING, BRANCH, List.of()));
    all.add(new Message(Kind.INQUIRY, Digest.ZERO, BRANCH, List.of()));
    for (Choice choice : Choice.values()) {
      all.add(message(Kind.VOTE, new Vote(BRANCH, choice, List.of())));
    }
    return all;
  }

  private static List<Message> read(Port port, byte[] bytes) throws SoapFault {
    List<Message> read = new ArrayList<>();
    for (Mapping.Item item : Mapping.items(port, Envelope.parse(bytes, null))) {
      read.add(item.read());
    }
    return read;
  }

  @ParameterizedTest
  @MethodSource("messages")
  void eachMessageTravelsAlone(Message message) throws SoapFault {
    assertThat(read(Port.of(message.kind()), Mapping.write(List.of(message), URL, URL).bytes()))
        .containsExactly(message);
  }

  @Test
  void allTravelInOneBatch() throws SoapFault {
    assertThat(read(Port.BATCH, Mapping.write(messages(), URL, URL).bytes())).isEqualTo(messages());
  }

  /** With the longest addresses and signatures. Signing the envelope adds under 4 KB. */
  @ParameterizedTest
  @MethodSource("messages")
  void theLimitsCountNoFewerBytesThanTravel(Message example) {
    String url = "http://127.0.0.1/" + "x".repeat(383);
    List<Signed<?>> records = new ArrayList<>(example.records());
    for (int i = 0; i < 200; i++) {
      Statement branch = new Registration(BRANCH, Durability.DURABLE, "x".repeat(i));
      records.add(Signed.sign(TX, TX, TX, branch, UNCHECKED));
    }
    Message message =
        example.records().isEmpty() ? example : new Message(example.kind(), TX, BRANCH, records);

    for (int count : List.of(1, 20)) {
      assertThat(
              Mapping.write(Collections.nCopies(count, message), url, url).bytes().length + 4096L)
          .isLessThan(Limits.ENVELOPE_BYTES + count * message.bytes());
    }
  }

  @Test
  void anElementMayNotContradictItsRecord() {
    String xml =
        new String(
            Mapping.write(List.of(message(Kind.OUTCOME, new Decision(Outcome.ABORT))), URL, URL)
                .bytes(),
            UTF_8);

    assertThatThrownBy(
            () -> read(Port.PARTICIPANT, xml.replace("Rollback", "Commit").getBytes(UTF_8)))
        .hasMessageContaining("takes no Commit with these records");
  }

  @Test
  void answersFindTheirMessages() throws SoapFault {
    List<Message> sent = messages();
    SortedMap<Integer, Message> answers =
        new TreeMap<>(
            Map.of(
                1,
                sent.get(1).answer(Kind.REGISTERED),
                4,
                sent.get(4).refuse(new Refusal(Reason.TOO_OLD, "gone"))));
    byte[] reply =
        Mapping.writeAnswers(Port.BATCH, Mapping.write(sent, URL, URL), answers, URL).bytes();

    SortedMap<Integer, Message> read = Mapping.readAnswers(sent, Envelope.parse(reply, null));

    assertThat(read).containsOnlyKeys(1, 4).containsEntry(1, answers.get(1));
    assertThat(read.get(4).refusedAs(Reason.TOO_OLD)).isTrue();
  }

  @Test
  void damagedEnvelopesGiveFaultsAndNothingElse() {
    Random random = new Random(1);
    List<Message> all = messages();
    int refused = 0;
    for (int round = 0; round < 4000; round++) {
      List<Message> some =
          random.nextBoolean() ? List.of(all.get(random.nextInt(all.size()))) : all.subList(0, 4);
      byte[] bytes = Mapping.write(some, URL, URL).bytes();
      bytes[random.nextInt(bytes.length)] =
          (byte) (random.nextBoolean() ? 'A' + random.nextInt(26) : random.nextInt(256));
      try {
        read(Mapping.portFor(some), bytes);
      } catch (SoapFault expected) {
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 3999);
  }
}
