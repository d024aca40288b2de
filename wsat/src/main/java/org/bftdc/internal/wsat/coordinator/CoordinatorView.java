package org.bftdc.internal.wsat.coordinator;

import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.ANSWER_FORGOTTEN;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.APPLIED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.FAIL_WORK;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.INCONSISTENT;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.INVALID_STATE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.SEND_COMMIT;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.SEND_PREPARE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.SEND_ROLLBACK;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.VOTE_ABORTED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.VOTE_PREPARED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Action.VOTE_READ_ONLY;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.ABORTING;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.ACTIVE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.COMMITTING;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.LEFT;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.NONE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.PREPARED_SUCCESS;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.State.PREPARING;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.ABORT_DUE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.COMMIT_DUE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GIVE_UP;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_ABORTED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_COMMITTED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_FAULT;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_PREPARED;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_READ_ONLY;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.GOT_REPLAY;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.PREPARE_DUE;
import static org.bftdc.internal.wsat.coordinator.CoordinatorView.Trigger.RESEND;

import org.bftdc.internal.wsat.Table;
import org.bftdc.internal.wsdl.Notice;

/** WS-AT's two-phase commit as a coordinator sees one stock participant. */
public final class CoordinatorView {
  /** In {@code LEFT} it has said ReadOnly early, which is kept until its vote is asked for. */
  public enum State {
    NONE,
    ACTIVE,
    LEFT,
    PREPARING,
    PREPARED_SUCCESS,
    COMMITTING,
    ABORTING
  }

  /** The participant's messages, then what its branch asks, then the timers. */
  public enum Trigger {
    GOT_PREPARED,
    GOT_REPLAY,
    GOT_READ_ONLY,
    GOT_ABORTED,
    GOT_COMMITTED,
    GOT_FAULT,
    PREPARE_DUE,
    COMMIT_DUE,
    ABORT_DUE,
    RESEND,
    GIVE_UP;

    public static Trigger of(Notice notice) {
      return switch (notice) {
        case PREPARED -> GOT_PREPARED;
        case REPLAY -> GOT_REPLAY;
        case READ_ONLY -> GOT_READ_ONLY;
        case ABORTED -> GOT_ABORTED;
        case COMMITTED -> GOT_COMMITTED;
        case FAULT -> GOT_FAULT;
        case PREPARE, COMMIT, ROLLBACK ->
            throw new IllegalArgumentException("this port takes no " + notice);
      };
    }
  }

  /** Those that send nothing go to the participant's branch. */
  public enum Action {
    /** Unless the participant may have taken one, or a proxied call is under way. */
    SEND_PREPARE,
    SEND_COMMIT,
    SEND_ROLLBACK,
    /** With the outcome that this store or the group knows, or else by presumed abort. */
    ANSWER_FORGOTTEN,
    INVALID_STATE,
    INCONSISTENT,
    FAIL_WORK,
    VOTE_PREPARED,
    VOTE_READ_ONLY,
    VOTE_ABORTED,
    APPLIED
  }

  public static final Table<State, Trigger, Action> TABLE =
      new Table<State, Trigger, Action>()
          .on(GOT_PREPARED, NONE, NONE, ANSWER_FORGOTTEN)
          .on(GOT_PREPARED, ACTIVE, ABORTING, INVALID_STATE, FAIL_WORK)
          .on(GOT_PREPARED, LEFT, LEFT, INCONSISTENT)
          .on(GOT_PREPARED, PREPARING, PREPARED_SUCCESS, VOTE_PREPARED)
          .on(GOT_PREPARED, COMMITTING, COMMITTING, SEND_COMMIT)
          .on(GOT_PREPARED, ABORTING, ABORTING, SEND_ROLLBACK)
          .ignore(GOT_PREPARED, PREPARED_SUCCESS)
          .on(GOT_REPLAY, NONE, NONE, ANSWER_FORGOTTEN)
          .on(GOT_REPLAY, ACTIVE, ABORTING, FAIL_WORK)
          .on(GOT_REPLAY, PREPARING, ABORTING, VOTE_ABORTED)
          .on(GOT_REPLAY, COMMITTING, COMMITTING, SEND_COMMIT)
          .on(GOT_REPLAY, ABORTING, ABORTING, SEND_ROLLBACK)
          .ignore(GOT_REPLAY, LEFT, PREPARED_SUCCESS)
          .on(GOT_READ_ONLY, ACTIVE, LEFT)
          .on(GOT_READ_ONLY, PREPARING, NONE, VOTE_READ_ONLY)
          .on(GOT_READ_ONLY, PREPARED_SUCCESS, PREPARED_SUCCESS, INCONSISTENT)
          .on(GOT_READ_ONLY, COMMITTING, COMMITTING, INCONSISTENT)
          .on(GOT_READ_ONLY, ABORTING, NONE, APPLIED)
          .ignore(GOT_READ_ONLY, NONE, LEFT)
          .on(GOT_ABORTED, ACTIVE, NONE, FAIL_WORK)
          .on(GOT_ABORTED, PREPARING, NONE, VOTE_ABORTED)
          .on(GOT_ABORTED, PREPARED_SUCCESS, PREPARED_SUCCESS, INCONSISTENT)
          .on(GOT_ABORTED, COMMITTING, COMMITTING, INCONSISTENT)
          .on(GOT_ABORTED, ABORTING, NONE, APPLIED)
          .ignore(GOT_ABORTED, NONE, LEFT)
          .on(GOT_COMMITTED, ACTIVE, ABORTING, INVALID_STATE, FAIL_WORK)
          .on(GOT_COMMITTED, PREPARING, ABORTING, INVALID_STATE, VOTE_ABORTED)
          .on(GOT_COMMITTED, PREPARED_SUCCESS, PREPARED_SUCCESS, INCONSISTENT)
          .on(GOT_COMMITTED, COMMITTING, NONE, APPLIED)
          .on(GOT_COMMITTED, ABORTING, ABORTING, INCONSISTENT)
          .ignore(GOT_COMMITTED, NONE, LEFT)
          .on(GOT_FAULT, ACTIVE, ABORTING, FAIL_WORK)
          .on(GOT_FAULT, PREPARING, ABORTING, VOTE_ABORTED)
          .ignore(GOT_FAULT, NONE, LEFT, PREPARED_SUCCESS, COMMITTING, ABORTING)
          .on(PREPARE_DUE, ACTIVE, PREPARING, SEND_PREPARE)
          .on(PREPARE_DUE, LEFT, NONE, VOTE_READ_ONLY)
          .on(COMMIT_DUE, PREPARED_SUCCESS, COMMITTING, SEND_COMMIT)
          .on(ABORT_DUE, NONE, NONE, APPLIED)
          .on(ABORT_DUE, LEFT, NONE, APPLIED)
          .on(ABORT_DUE, ACTIVE, ABORTING, SEND_ROLLBACK)
          .on(ABORT_DUE, PREPARED_SUCCESS, ABORTING, SEND_ROLLBACK)
          .on(ABORT_DUE, ABORTING, ABORTING, SEND_ROLLBACK)
          .on(RESEND, PREPARING, PREPARING, SEND_PREPARE)
          .on(RESEND, COMMITTING, COMMITTING, SEND_COMMIT)
          .on(RESEND, ABORTING, ABORTING, SEND_ROLLBACK)
          .on(GIVE_UP, PREPARING, ABORTING, VOTE_ABORTED)
          .on(GIVE_UP, COMMITTING, NONE, APPLIED)
          .on(GIVE_UP, ABORTING, NONE, APPLIED);

  private CoordinatorView() {}
}
