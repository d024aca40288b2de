package org.bftdc.internal.protocol.rules;

/** Why a message or a record was refused. The names travel in faults. */
public enum Reason {
  MALFORMED,
  BAD_SIGNATURE,
  WRONG_GROUP,
  WRONG_TRANSACTION,
  WRONG_SIGNER,
  WRONG_ENDPOINT,
  MISSING_RECORD,
  MISSING_REQUEST,
  MISSING_REGISTRATION,
  MISSING_VOTE,
  NO_ABORT_EVIDENCE,
  TOO_FEW_SIGNERS,
  WRONG_VIEW,
  WRONG_PROPOSAL,
  CLOCK_SKEW,
  LIMIT,
  BUSY,
  CLOSED,
  NOT_KNOWN,
  TOO_OLD,
  BEFORE_REJOIN,
  NOT_IN_FORCE,
  UNINVITED
}
