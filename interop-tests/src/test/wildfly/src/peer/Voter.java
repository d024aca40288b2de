package peer;

import com.arjuna.wst.Aborted;
import com.arjuna.wst.Durable2PCParticipant;
import com.arjuna.wst.Participant;
import com.arjuna.wst.Prepared;
import com.arjuna.wst.ReadOnly;
import com.arjuna.wst.Volatile2PCParticipant;
import com.arjuna.wst.Vote;
import java.io.Serializable;
import java.util.UUID;

/** A participant that owns no data: it casts a preset vote and counts its callbacks. */
abstract class Voter implements Participant, Serializable {
  private static final long serialVersionUID = 1L;
  static final String ID_PREFIX = "peer:";

  enum Choice {
    PREPARED,
    READONLY,
    ABORTED
  }

  final String id = ID_PREFIX + UUID.randomUUID();
  private final String protocol;
  private final Choice choice;

  private Voter(String protocol, Choice choice) {
    this.protocol = protocol;
    this.choice = choice;
  }

  @Override
  public Vote prepare() {
    count("prepare");
    return switch (choice) {
      case READONLY -> new ReadOnly();
      case ABORTED -> new Aborted();
      case PREPARED -> {
        Counters.enterDoubt(id);
        yield new Prepared();
      }
    };
  }

  @Override
  public void commit() {
    finish("commit");
  }

  @Override
  public void rollback() {
    finish("rollback");
  }

  @Override
  @SuppressWarnings("deprecation")
  public void unknown() {
    finish("unknown");
  }

  @Override
  public void error() {
    finish("error");
  }

  void count(String event) {
    Counters.add(protocol + "." + event);
  }

  private void finish(String event) {
    Counters.leaveDoubt(id);
    count(event);
  }

  static final class Durable extends Voter implements Durable2PCParticipant {
    private static final long serialVersionUID = 1L;

    Durable(Choice choice) {
      super("durable", choice);
    }
  }

  static final class Volatile extends Voter implements Volatile2PCParticipant {
    private static final long serialVersionUID = 1L;

    Volatile(Choice choice) {
      super("volatile", choice);
    }
  }
}
