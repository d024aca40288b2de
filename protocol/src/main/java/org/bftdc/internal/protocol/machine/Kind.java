package org.bftdc.internal.protocol.machine;

import org.bftdc.internal.protocol.record.Role;

/** The kinds of message, with the roles that may send and receive each. */
public enum Kind {
  ACTIVATE(Role.INITIATOR, Role.REPLICA),
  ACTIVATED(Role.REPLICA, Role.INITIATOR),
  REGISTER(Role.PARTICIPANT, Role.REPLICA),
  REGISTERED(Role.REPLICA, Role.PARTICIPANT),
  /** Completion's Commit or Rollback. */
  REQUEST(Role.INITIATOR, Role.REPLICA),
  /** Completion's Committed or Aborted. */
  RESULT(Role.REPLICA, Role.INITIATOR),
  PREPARE(Role.REPLICA, Role.PARTICIPANT),
  VOTE(Role.PARTICIPANT, Role.REPLICA),
  UNKNOWN(Role.PARTICIPANT, Role.REPLICA),
  /** Asks how a prepared branch is to end, by its id alone. */
  INQUIRY(Role.PARTICIPANT, Role.REPLICA),
  /** Two-phase commit's Commit or Rollback. */
  OUTCOME(Role.REPLICA, Role.PARTICIPANT),
  ACK(Role.PARTICIPANT, Role.REPLICA),
  TIMEOUT(Role.REPLICA, Role.REPLICA),
  BA_PRE_PREPARE(Role.REPLICA, Role.REPLICA),
  BA_PREPARE(Role.REPLICA, Role.REPLICA),
  BA_COMMIT(Role.REPLICA, Role.REPLICA),
  VIEW_CHANGE(Role.REPLICA, Role.REPLICA),
  NEW_VIEW(Role.REPLICA, Role.REPLICA),
  /** Asks a replica that has decided for its proof and certificate. */
  FETCH(Role.REPLICA, Role.REPLICA),
  PROOF(Role.REPLICA, Role.REPLICA),
  /** Lists transactions that the sender has decided lately. */
  DECIDED(Role.REPLICA, Role.REPLICA),
  /** Lists those of them whose outcome the sender lacks. */
  MISSING(Role.REPLICA, Role.REPLICA),
  /** Answers any message that was not accepted, in whichever direction it went. */
  REFUSED(Role.REPLICA, Role.REPLICA);

  private final Role sender;
  private final Role receiver;

  Kind(Role sender, Role receiver) {
    this.sender = sender;
    this.receiver = receiver;
  }

  public Role sender() {
    return sender;
  }

  public Role receiver() {
    return receiver;
  }

  /** Whether it goes back on the exchange that brought the message that it answers. */
  public boolean isAnswer() {
    return this == ACTIVATED || this == REGISTERED || this == REFUSED;
  }
}
