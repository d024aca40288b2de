package org.bftdc.internal.runtime.call;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** A transaction at its initiator: the calls, and the work in the initiator's own resources. */
public final class BegunTransaction implements CallSource {

  /** Joins a participant to the transaction. */
  public interface Joiner {
    LocalWork join(Scope scope) throws CallException;
  }

  private final Scope scope;
  private final Propagation calls;
  private final Map<Object, LocalWork> own = new LinkedHashMap<>();
  private boolean finished;

  public BegunTransaction(Scope scope, Propagation calls) {
    this.scope = scope;
    this.calls = calls;
  }

  public Propagation calls() {
    return calls;
  }

  @Override
  public OutboundCall open(String address) throws CallException {
    return calls.open(address);
  }

  @Override
  public void abort(String why) {
    calls.abort(why);
  }

  @Override
  public Optional<BegunTransaction> begun() {
    return Optional.of(this);
  }

  /** The same for each participant, until the transaction ends. */
  public synchronized LocalWork ownWork(Object participant, Joiner joiner) throws CallException {
    if (finished) {
      throw CallException.failed("the transaction takes no more work");
    }
    LocalWork work = own.get(participant);
    if (work == null) {
      work = joiner.join(scope);
      own.put(participant, work);
    }
    return work;
  }

  /**
   * Ends the initiator's own work, waits for the open calls, and sums all up. A commit also waits
   * for room.
   */
  public Downstream finish(boolean commit) {
    finishOwn(commit);
    Downstream downstream = calls.seal();
    if (commit && calls.aborted().or(calls::doubt).isEmpty()) {
      try {
        scope.gate().enterCommit(downstream);
      } catch (CallException e) {
        calls.abort(e.reason());
      }
    }
    return downstream;
  }

  private synchronized void finishOwn(boolean commit) {
    finished = true;
    for (LocalWork work : own.values()) {
      boolean keep = false;
      try {
        calls.add(commit ? work.succeed() : work.fail());
        keep = commit;
      } catch (CallException e) {
        calls.doubt("the initiator's own work failed: " + e.reason());
      } finally {
        work.close(keep);
      }
    }
    own.clear();
  }
}
