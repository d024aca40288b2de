package org.bftdc.internal.wsat.coordinator;

import static org.bftdc.internal.wsat.coordinator.CompletionView.Action.ANSWER_FORGOTTEN;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Action.INVALID_STATE;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Action.REQUEST_COMMIT;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Action.REQUEST_ROLLBACK;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Action.SEND_OUTCOME;
import static org.bftdc.internal.wsat.coordinator.CompletionView.State.ACTIVE;
import static org.bftdc.internal.wsat.coordinator.CompletionView.State.COMPLETING;
import static org.bftdc.internal.wsat.coordinator.CompletionView.State.ENDED;
import static org.bftdc.internal.wsat.coordinator.CompletionView.State.NONE;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.DELIVERED;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.GIVE_UP;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.GOT_COMMIT;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.GOT_FAULT;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.GOT_ROLLBACK;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.OUTCOME_KNOWN;
import static org.bftdc.internal.wsat.coordinator.CompletionView.Trigger.RESEND;

import org.bftdc.internal.wsat.Table;
import org.bftdc.internal.wsdl.Notice;

/** WS-AT's Completion protocol as a coordinator sees a stock initiator. */
public final class CompletionView {
  /**
   * {@code ENDED} lasts until the outcome is delivered, since initiators ask once and then wait.
   */
  public enum State {
    NONE,
    ACTIVE,
    COMPLETING,
    ENDED
  }

  /** The initiator's messages, then the group's answer, then delivery. */
  public enum Trigger {
    GOT_COMMIT,
    GOT_ROLLBACK,
    GOT_FAULT,
    OUTCOME_KNOWN,
    RESEND,
    DELIVERED,
    GIVE_UP;

    public static Trigger of(Notice notice) {
      return switch (notice) {
        case COMMIT -> GOT_COMMIT;
        case ROLLBACK -> GOT_ROLLBACK;
        case FAULT -> GOT_FAULT;
        case PREPARE, PREPARED, REPLAY, READ_ONLY, ABORTED, COMMITTED ->
            throw new IllegalArgumentException("this port takes no " + notice);
      };
    }
  }

  /** The two requests go to the initiator's machine. */
  public enum Action {
    REQUEST_COMMIT,
    REQUEST_ROLLBACK,
    SEND_OUTCOME,
    /** The outcome if it is still on record, and otherwise UnknownTransaction. */
    ANSWER_FORGOTTEN,
    INVALID_STATE
  }

  public static final Table<State, Trigger, Action> TABLE =
      new Table<State, Trigger, Action>()
          .on(GOT_COMMIT, NONE, NONE, ANSWER_FORGOTTEN)
          .on(GOT_COMMIT, ACTIVE, COMPLETING, REQUEST_COMMIT)
          .on(GOT_COMMIT, ENDED, ENDED, SEND_OUTCOME)
          .ignore(GOT_COMMIT, COMPLETING)
          .on(GOT_ROLLBACK, NONE, NONE, ANSWER_FORGOTTEN)
          .on(GOT_ROLLBACK, ACTIVE, ENDED, REQUEST_ROLLBACK, SEND_OUTCOME)
          .on(GOT_ROLLBACK, COMPLETING, COMPLETING, INVALID_STATE)
          .on(GOT_ROLLBACK, ENDED, ENDED, SEND_OUTCOME)
          .ignore(GOT_FAULT, NONE, ACTIVE, COMPLETING, ENDED)
          .on(OUTCOME_KNOWN, ACTIVE, ENDED, SEND_OUTCOME)
          .on(OUTCOME_KNOWN, COMPLETING, ENDED, SEND_OUTCOME)
          .ignore(OUTCOME_KNOWN, ENDED)
          .on(RESEND, ENDED, ENDED, SEND_OUTCOME)
          .on(DELIVERED, ENDED, NONE)
          .on(GIVE_UP, ENDED, NONE);

  private CompletionView() {}
}
