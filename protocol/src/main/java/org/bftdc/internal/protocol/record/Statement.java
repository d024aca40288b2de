package org.bftdc.internal.protocol.record;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a record says. {@link Signed} adds the group, the transaction, the signer and the proof. */
public sealed interface Statement {

  /** The role that a key needs to sign this. */
  default Role author() {
    return Role.REPLICA;
  }

  /** The view that this belongs to, or -1 if it is no part of the agreement. */
  default int view() {
    return -1;
  }

  /** The statements that a decision certificate is made of. */
  sealed interface CertificateEntry extends Statement {}

  /** A participant's statement about the branch whose Registration has this digest. */
  sealed interface AboutBranch extends Statement {
    Digest branch();

    @Override
    default Role author() {
      return Role.PARTICIPANT;
    }
  }

  /** A replica's support for a ballot. */
  sealed interface Support extends Statement {
    Ballot ballot();

    @Override
    default int view() {
      return ballot().view();
    }
  }

  /**
   * Begins a transaction, whose id is this record's digest. Times are epoch milliseconds.
   *
   * @param key null if any participant may register
   */
  record Activation(
      Digest nonce, long created, long expires, int firstPrimary, Invitation.@Nullable Key key)
      implements CertificateEntry {
    public Activation(Digest nonce, long created, long expires, int firstPrimary) {
      this(nonce, created, expires, firstPrimary, null);
    }

    @Override
    public Role author() {
      return Role.INITIATOR;
    }
  }

  /**
   * Adds a branch to a transaction.
   *
   * @param invitation by the Activation's key; null if that has none
   */
  record Registration(
      Digest branchId,
      Durability durability,
      String endpoint,
      Invitation.@Nullable Signature invitation)
      implements CertificateEntry {
    public Registration(Digest branchId, Durability durability, String endpoint) {
      this(branchId, durability, endpoint, null);
    }

    @Override
    public Role author() {
      return Role.PARTICIPANT;
    }
  }

  /** The initiator's one request to commit or roll back. */
  record Request(Outcome wanted, List<Digest> registrations, boolean noVolatile)
      implements CertificateEntry {
    @Override
    public Role author() {
      return Role.INITIATOR;
    }
  }

  /** A branch's vote, naming the Registrations made while it flushed. */
  record Vote(Digest branch, Choice choice, List<Digest> registrations)
      implements CertificateEntry, AboutBranch {
    public boolean yes() {
      return choice != Choice.ABORTED;
    }
  }

  /** The participant does not know this branch. */
  record Unknown(Digest branch) implements AboutBranch {}

  /** The participant has applied the outcome. */
  record Ack(Digest branch, Outcome outcome) implements AboutBranch {}

  /** The replica has stopped waiting for votes. Those of f+1 replicas justify an abort. */
  record Timeout() implements CertificateEntry {}

  /** The primary's proposal. The certificate's records travel beside it, listed here in order. */
  record BaPrePrepare(int view, Outcome outcome, List<Digest> certificate) implements Support {
    @Override
    public Ballot ballot() {
      return new Ballot(view, outcome, Digest.of(new Encoder().digests(certificate).bytes()));
    }
  }

  /** A backup has accepted the proposal. */
  record BaPrepare(Ballot ballot) implements Support {}

  /** A replica holds a prepared certificate for the ballot. */
  record BaCommit(Ballot ballot) implements Support {}

  /**
   * Asks for a view.
   *
   * @param registrations those that the signer has acknowledged
   * @param prepared the ba-pre-prepare and then the ba-prepares of the highest view in which the
   *     signer prepared; empty if there is none
   */
  record ViewChange(int view, List<Digest> registrations, List<Digest> prepared)
      implements Statement {}

  /** Starts a view, with a proposal and the view-changes that justify it. */
  record NewView(int view, List<Digest> viewChanges, Digest proposal) implements Statement {}

  /** The outcome that a replica has decided. */
  record Decision(Outcome outcome) implements Statement {}
}
