package org.bftdc.internal.wsat.coordinator;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Timer;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.wsat.PeerEntry;
import org.bftdc.internal.wsat.Product;
import org.bftdc.internal.wsat.coordinator.CoordinatorView.State;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Notice;
import org.jspecify.annotations.Nullable;

/** What {@link StockBranches} knows of one stock participant. */
final class Peer {
  final BranchKey key;
  final Signed<Activation> activation;
  final Signed<Registration> registration;
  final Endpoint endpoint;
  final Product product;
  final Timer resend;

  /** The proxied call in which it registered, if there was one in this run. */
  final @Nullable CallId call;

  /** The branches that registered here while this one flushed. */
  final List<Signed<Registration>> flushed = new ArrayList<>();

  State state = State.ACTIVE;
  long giveUpAt = Machine.NEVER;

  /** Its first Prepare is held back, since it could overtake the RegisterResponse. */
  boolean registeredLate;

  /** It may have taken a Prepare. Liberty and Metro undo their work on a second one. */
  boolean asked;

  /** The server has not answered the call in which it registered. */
  boolean serving;

  /** It was sent Rollback while it was serving. */
  boolean rolledBackBusy;

  boolean votedYes;

  /** Since its yes vote it may have crashed. */
  boolean interrupted;

  /** The outcome that it has reported without being told it. */
  @Nullable Outcome claimed;

  Peer(
      Signed<Activation> activation,
      Signed<Registration> registration,
      Endpoint endpoint,
      @Nullable CallId call,
      long resend) {
    this.key = new BranchKey(activation.tx(), registration.statement().branchId());
    this.activation = activation;
    this.registration = registration;
    this.endpoint = endpoint;
    this.product = Product.of(endpoint);
    this.call = call;
    this.resend = new Timer(resend);
  }

  /** A participant as {@link #entry} stored it. It is prepared if it had voted, and else active. */
  static Peer restore(byte[] stored, long resend) {
    PeerEntry entry = PeerEntry.read(stored);
    boolean voted = entry.fields().flag();
    List<Signed<?>> records = entry.fields().records();
    Peer peer =
        new Peer(
            records.get(0).as(Activation.class),
            records.get(1).as(Registration.class),
            entry.endpoint(),
            null,
            resend);
    peer.asked = true;
    peer.serving = !voted;
    peer.votedYes = voted;
    // It may have crashed unseen, while this node was down.
    peer.interrupted = voted;
    peer.state = voted ? State.PREPARED_SUCCESS : State.ACTIVE;
    return peer;
  }

  byte[] entry(boolean voted) {
    return PeerEntry.write(
        endpoint, out -> out.octet(voted ? 1 : 0).records(List.of(activation, registration)));
  }

  /** Notes what a message shows: after a yes vote, some are signs of a crash. */
  void heard(Notice notice) {
    interrupted |=
        votedYes
            && (notice == Notice.PREPARED || notice == Notice.REPLAY || notice == Notice.FAULT);
    votedYes |= notice == Notice.PREPARED;
  }

  boolean durable() {
    return registration.statement().durability() == Durability.DURABLE;
  }
}
