package org.bftdc.internal.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** A group of four with two banks and an initiator, and the records of one transfer. */
public final class Cast {
  public static final Now NOW = new Now(1_000, 0);

  /** A signature is a hash of the signer and the content, which is enough where nobody guesses. */
  private record Hashing(Digest self) implements Crypto {
    @Override
    public byte[] sign(byte[] content) {
      return Digest.of(new Encoder().digest(self).blob(content).bytes()).bytes();
    }

    @Override
    public boolean verify(Digest signer, byte[] content, byte[] signature) {
      return Arrays.equals(new Hashing(signer).sign(content), signature);
    }
  }

  /** A store with nothing in it. */
  public record Blank() implements StoreReader {
    @Override
    public byte @Nullable [] get(String key) {
      return null;
    }

    @Override
    public SortedMap<String, byte[]> scan(String from, String to, int limit) {
      return new TreeMap<>();
    }
  }

  public final Group group =
      new Group(
          List.of(
              member("replica-0", Role.REPLICA),
              member("replica-1", Role.REPLICA),
              member("replica-2", Role.REPLICA),
              member("replica-3", Role.REPLICA),
              member("bank-0", Role.PARTICIPANT),
              member("bank-1", Role.PARTICIPANT),
              member("manager", Role.INITIATOR)));

  public final Signed<Activation> activation;
  public final Digest tx;
  public final List<Signed<Registration>> registrations;
  public final Signed<Request> request;
  public final List<Signed<Vote>> votes;

  public Cast(String nonce) {
    activation = recordSigner("manager").sign(Digest.ZERO, new Activation(id(nonce), 0, 30_000, 0));
    tx = activation.tx();
    registrations = Stream.of("bank-0", "bank-1").map(this::registration).toList();
    request = sign("manager", new Request(Outcome.COMMIT, Signed.digests(registrations), true));
    votes = List.of(vote(0, Choice.PREPARED), vote(1, Choice.PREPARED));
  }

  public static Digest id(String name) {
    return Digest.of(name.getBytes(UTF_8));
  }

  public static Crypto crypto(String name) {
    return new Hashing(id(name));
  }

  public static String endpoint(String name) {
    return "http://" + name + "/participant";
  }

  public RecordSigner recordSigner(String name) {
    return new RecordSigner(() -> group, id(name), crypto(name));
  }

  public <T extends Statement> Signed<T> sign(String name, T statement) {
    return recordSigner(name).sign(tx, statement);
  }

  /** The same statement by each of these replicas. */
  public <T extends Statement> List<Signed<T>> byReplicas(T statement, int... replicas) {
    return Arrays.stream(replicas).mapToObj(index -> sign("replica-" + index, statement)).toList();
  }

  public Signed<Vote> vote(int bank, Choice choice) {
    return sign("bank-" + bank, new Vote(registrations.get(bank).digest(), choice, List.of()));
  }

  public Certificate commit() {
    return Certificate.of(
        Outcome.COMMIT, Records.of(activation, request).and(registrations).and(votes).list());
  }

  public Certificate abort(List<? extends Signed<?>> grounds) {
    return Certificate.of(
        Outcome.ABORT, Records.of(activation).and(registrations).and(grounds).list());
  }

  /** So many more branches of bank-1, with endpoints of that text. */
  public List<Signed<Registration>> branches(int count, String path) {
    return IntStream.range(0, count)
        .mapToObj(
            i -> new Registration(id("more " + i), Durability.VOLATILE, "http://bank-1/" + path))
        .map(branch -> sign("bank-1", branch))
        .toList();
  }

  /** The records as a replica that has never seen them would take them, repeats included. */
  public MessageRecords show(List<? extends Signed<?>> records) throws Refusal {
    return new VerifiedRecords(
            recordSigner("replica-3"), tx, ProtocolSettings.DEFAULT.limits(group))
        .fromPeer(List.copyOf(records));
  }

  public static void assertRefused(
      Reason reason, org.assertj.core.api.ThrowableAssert.ThrowingCallable check) {
    assertThatThrownBy(check)
        .isInstanceOfSatisfying(Refusal.class, e -> assertThat(e.reason()).isEqualTo(reason));
  }

  private Signed<Registration> registration(String bank) {
    return sign(bank, new Registration(id(bank + " branch"), Durability.DURABLE, endpoint(bank)));
  }

  private static Member member(String name, Role role) {
    return new Member(name, id(name), role, "http://" + name);
  }
}
