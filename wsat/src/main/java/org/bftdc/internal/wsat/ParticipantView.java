package org.bftdc.internal.wsat;

import static org.bftdc.internal.wsat.ParticipantView.Action.COMMIT;
import static org.bftdc.internal.wsat.ParticipantView.Action.INCONSISTENT;
import static org.bftdc.internal.wsat.ParticipantView.Action.INVALID_STATE;
import static org.bftdc.internal.wsat.ParticipantView.Action.PREPARE;
import static org.bftdc.internal.wsat.ParticipantView.Action.REPEAT_PREPARED;
import static org.bftdc.internal.wsat.ParticipantView.Action.SEND_ABORTED;
import static org.bftdc.internal.wsat.ParticipantView.Action.SEND_COMMITTED;
import static org.bftdc.internal.wsat.ParticipantView.Action.SEND_PREPARED;
import static org.bftdc.internal.wsat.ParticipantView.Action.SEND_READ_ONLY;
import static org.bftdc.internal.wsat.ParticipantView.Action.UNDO;
import static org.bftdc.internal.wsat.ParticipantView.Action.UNDO_IF_VOLATILE;
import static org.bftdc.internal.wsat.ParticipantView.State.ABORTING;
import static org.bftdc.internal.wsat.ParticipantView.State.ACTIVE;
import static org.bftdc.internal.wsat.ParticipantView.State.COMMITTING;
import static org.bftdc.internal.wsat.ParticipantView.State.NONE;
import static org.bftdc.internal.wsat.ParticipantView.State.PREPARED_SUCCESS;
import static org.bftdc.internal.wsat.ParticipantView.State.PREPARING;
import static org.bftdc.internal.wsat.ParticipantView.State.REGISTERING;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.APPLIED;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.GOT_COMMIT;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.GOT_FAULT;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.GOT_PREPARE;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.GOT_ROLLBACK;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.REGISTERED;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.VOTED_ABORTED;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.VOTED_PREPARED;
import static org.bftdc.internal.wsat.ParticipantView.Trigger.VOTED_READ_ONLY;

import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.wsdl.Notice;

/** WS-AT's two-phase commit as a participant under a stock coordinator sees it. */
public final class ParticipantView {
  /** In {@code REGISTERING} the coordinator's endpoint is not known yet, so nothing is answered. */
  public enum State {
    NONE,
    REGISTERING,
    ACTIVE,
    PREPARING,
    PREPARED_SUCCESS,
    COMMITTING,
    ABORTING
  }

  /** The coordinator's messages, then what the branch does. */
  public enum Trigger {
    GOT_PREPARE,
    GOT_COMMIT,
    GOT_ROLLBACK,
    GOT_FAULT,
    REGISTERED,
    VOTED_PREPARED,
    VOTED_READ_ONLY,
    VOTED_ABORTED,
    APPLIED;

    public static Trigger of(Notice notice) {
      return switch (notice) {
        case PREPARE -> GOT_PREPARE;
        case COMMIT -> GOT_COMMIT;
        case ROLLBACK -> GOT_ROLLBACK;
        case FAULT -> GOT_FAULT;
        case PREPARED, REPLAY, READ_ONLY, ABORTED, COMMITTED ->
            throw new IllegalArgumentException("this port takes no " + notice);
      };
    }

    public static Trigger of(Choice vote) {
      return switch (vote) {
        case PREPARED -> VOTED_PREPARED;
        case READ_ONLY -> VOTED_READ_ONLY;
        case ABORTED -> VOTED_ABORTED;
      };
    }
  }

  /** {@code PREPARE}, {@code COMMIT} and {@code UNDO} go to the branch. */
  public enum Action {
    PREPARE,
    COMMIT,
    UNDO,
    /** A volatile branch is not promised the outcome, so a fault is the last that it will hear. */
    UNDO_IF_VOLATILE,
    SEND_PREPARED,
    /**
     * As {@code SEND_PREPARED}, unless that was sent a moment ago or the coordinator would miscount
     * it.
     */
    REPEAT_PREPARED,
    SEND_READ_ONLY,
    SEND_ABORTED,
    SEND_COMMITTED,
    INVALID_STATE,
    INCONSISTENT
  }

  public static final Table<State, Trigger, Action> TABLE =
      new Table<State, Trigger, Action>()
          .on(GOT_PREPARE, NONE, NONE, SEND_ABORTED)
          .on(GOT_PREPARE, ACTIVE, PREPARING, PREPARE)
          .on(GOT_PREPARE, PREPARED_SUCCESS, PREPARED_SUCCESS, SEND_PREPARED)
          .on(GOT_PREPARE, ABORTING, ABORTING, SEND_ABORTED)
          .ignore(GOT_PREPARE, REGISTERING, PREPARING, COMMITTING)
          .on(GOT_COMMIT, NONE, NONE, SEND_COMMITTED)
          .on(GOT_COMMIT, ACTIVE, ABORTING, INVALID_STATE, UNDO)
          .on(GOT_COMMIT, PREPARING, ABORTING, INVALID_STATE, UNDO)
          .on(GOT_COMMIT, PREPARED_SUCCESS, COMMITTING, COMMIT)
          .on(GOT_COMMIT, ABORTING, ABORTING, INCONSISTENT)
          .ignore(GOT_COMMIT, REGISTERING, COMMITTING)
          .on(GOT_ROLLBACK, NONE, NONE, SEND_ABORTED)
          .on(GOT_ROLLBACK, REGISTERING, NONE, UNDO, SEND_ABORTED)
          .on(GOT_ROLLBACK, ACTIVE, ABORTING, UNDO)
          .on(GOT_ROLLBACK, PREPARING, ABORTING, UNDO)
          .on(GOT_ROLLBACK, PREPARED_SUCCESS, ABORTING, UNDO)
          .on(GOT_ROLLBACK, COMMITTING, COMMITTING, INCONSISTENT)
          .ignore(GOT_ROLLBACK, ABORTING)
          .on(GOT_FAULT, ACTIVE, ABORTING, UNDO)
          .on(GOT_FAULT, PREPARING, ABORTING, UNDO)
          .on(GOT_FAULT, PREPARED_SUCCESS, PREPARED_SUCCESS, UNDO_IF_VOLATILE)
          .ignore(GOT_FAULT, NONE, REGISTERING, COMMITTING, ABORTING)
          .on(REGISTERED, REGISTERING, ACTIVE)
          .on(VOTED_PREPARED, PREPARING, PREPARED_SUCCESS, SEND_PREPARED)
          .on(VOTED_PREPARED, PREPARED_SUCCESS, PREPARED_SUCCESS, REPEAT_PREPARED)
          .on(VOTED_READ_ONLY, REGISTERING, NONE, UNDO)
          .on(VOTED_READ_ONLY, PREPARING, NONE, SEND_READ_ONLY, UNDO)
          .on(VOTED_ABORTED, ACTIVE, NONE, SEND_ABORTED, UNDO)
          .on(VOTED_ABORTED, PREPARING, NONE, SEND_ABORTED, UNDO)
          .on(APPLIED, COMMITTING, NONE, SEND_COMMITTED)
          .on(APPLIED, ABORTING, NONE, SEND_ABORTED);

  private ParticipantView() {}
}
