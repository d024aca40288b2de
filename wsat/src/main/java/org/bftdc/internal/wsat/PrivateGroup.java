package org.bftdc.internal.wsat;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URL;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.participant.ParticipantMachine;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * A group of one that exists within a node alone. Its replica stands in for a stock coordinator, so
 * that the ordinary participant can work under one. Its records never leave the node and none come
 * in, so they have no signatures.
 */
public final class PrivateGroup {
  /** The private group's participant. It is in stored records, as the replica's key is. */
  public static final Digest PARTY = Digest.of("bftdc private party".getBytes(UTF_8));

  public static final Digest REPLICA = Digest.of("bftdc private replica".getBytes(UTF_8));

  private static final String URL = "private:";

  private final Group group =
      new Group(
          List.of(
              new Member("the coordinator", REPLICA, Role.REPLICA, URL),
              new Member(
                  "this node",
                  PARTY,
                  Set.of(Role.INITIATOR, Role.PARTICIPANT),
                  URL,
                  Member.NOT_REMOVED)));

  private static final class Unsigned implements Crypto {
    @Override
    public byte[] sign(byte[] content) {
      return new byte[0];
    }

    @Override
    public boolean verify(Digest signer, byte[] content, byte[] signature) {
      return true;
    }
  }

  private final RecordSigner party = new RecordSigner(() -> group, PARTY, new Unsigned());
  private final RecordSigner replica = new RecordSigner(() -> group, REPLICA, new Unsigned());

  public RecordSigner party() {
    return party;
  }

  public ParticipantMachine participant(ProtocolSettings tuning, StoreReader storeReader) {
    return new ParticipantMachine(party, tuning, storeReader, URL + "/", set -> false);
  }

  public Signed<Activation> activate(Digest nonce, long now, long life) {
    return party.sign(Digest.ZERO, new Activation(nonce, now, now + life, 0));
  }

  /** A failure is not given as {@code CLOSED}, which would hide the coordinator's own message. */
  public Event registered(Signed<Registration> branch, @Nullable String failure) {
    Message answer = new Message(Kind.REGISTERED, branch.tx(), branch.digest(), List.of());
    return new Event.Received(
        REPLICA, failure == null ? answer : answer.refuse(new Refusal(Reason.NOT_KNOWN, failure)));
  }

  /** A stock coordinator cannot be asked about a branch by its id. */
  public Event notKnown(Message inquiry) {
    return new Event.Received(
        REPLICA, inquiry.refuse(new Refusal(Reason.NOT_KNOWN, "the coordinator is a stock one")));
  }

  /**
   * The stock coordinator itself holds durable branches back until the volatile ones have voted.
   */
  public Event prepare(Signed<Activation> activation, Signed<Registration> branch) {
    Signed<Request> request = party.sign(branch.tx(), new Request(Outcome.COMMIT, List.of(), true));
    return new Event.Received(
        REPLICA,
        new Message(
            Kind.PREPARE, branch.tx(), branch.digest(), List.of(request, activation, branch)));
  }

  public Event outcome(Signed<Registration> branch, Outcome outcome) {
    Signed<Decision> decision = replica.sign(branch.tx(), new Decision(outcome));
    return new Event.Received(
        REPLICA,
        new Message(Kind.OUTCOME, branch.tx(), branch.digest(), List.of(decision, branch)));
  }
}
