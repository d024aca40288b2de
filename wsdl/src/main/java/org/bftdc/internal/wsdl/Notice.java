package org.bftdc.internal.wsdl;

import java.util.List;
import javax.xml.namespace.QName;

/** The one-way messages of WS-AT as stock peers send them, without records. */
public enum Notice {
  PREPARE("Prepare", false),
  PREPARED("Prepared", false),
  /** In the 2004/10 dialect alone: the participant has restarted, and asks for the outcome. */
  REPLAY("Replay", false),
  COMMIT("Commit", false),
  ROLLBACK("Rollback", false),
  READ_ONLY("ReadOnly", true),
  ABORTED("Aborted", true),
  COMMITTED("Committed", true),
  FAULT("Fault", true);

  private final String element;
  private final boolean terminal;

  Notice(String element, boolean terminal) {
    this.element = element;
    this.terminal = terminal;
  }

  /** The notices that a port accepts, apart from faults. */
  static List<Notice> takenBy(Port port) {
    return switch (port) {
      case COORDINATOR -> List.of(PREPARED, REPLAY, READ_ONLY, ABORTED, COMMITTED);
      case PARTICIPANT -> List.of(PREPARE, COMMIT, ROLLBACK);
      case COMPLETION -> List.of(COMMIT, ROLLBACK);
      case INITIATOR -> List.of(COMMITTED, ABORTED);
      default -> List.of();
    };
  }

  public QName element() {
    return Names.wsat(element);
  }

  /** Whether its sender expects nothing more, and so gives no address of its own. */
  public boolean terminal() {
    return terminal;
  }
}
