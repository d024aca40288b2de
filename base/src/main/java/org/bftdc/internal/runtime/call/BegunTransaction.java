package org.bftdc.internal.runtime.call;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.SoapFault;

/** A transaction at its initiator: the calls, and the work in the initiator's own resources. */
public final class BegunTransaction implements CallSource {
  /** What the initiator does at one participant in its own process. */
  public interface OwnWork {
    /** Takes no more work, lets the branches vote, and returns their Registrations. */
    ContextXml.Downstream finish(boolean commit) throws SoapFault;
  }

  /** Joins a participant to the transaction. */
  public interface Joiner {
    OwnWork join(Scope scope) throws SoapFault;
  }

  private final Scope scope;
  private final Propagation calls;
  private final Map<Object, OwnWork> own = new LinkedHashMap<>();
  private boolean finished;

  public BegunTransaction(Scope scope, Propagation calls) {
    this.scope = scope;
    this.calls = calls;
  }

  public Propagation calls() {
    return calls;
  }

  @Override
  public OutboundCall open(String address) throws SoapFault {
    return calls.open(address);
  }

  @Override
  public Optional<BegunTransaction> begun() {
    return Optional.of(this);
  }

  /** The same for each participant, until the transaction ends. */
  public synchronized OwnWork ownWork(Object participant, Joiner joiner) throws SoapFault {
    if (finished) {
      throw SoapFault.receiver("the transaction takes no more work");
    }
    OwnWork work = own.get(participant);
    if (work == null) {
      work = joiner.join(scope);
      own.put(participant, work);
    }
    return work;
  }

  /** Ends the initiator's own work, waits for the open calls, and sums all up. */
  public ContextXml.Downstream finish(boolean commit) {
    finishOwn(commit);
    return calls.seal();
  }

  private synchronized void finishOwn(boolean commit) {
    finished = true;
    for (OwnWork work : own.values()) {
      try {
        calls.add(work.finish(commit));
      } catch (SoapFault e) {
        calls.doubt("the initiator's own work failed: " + e.reason());
      }
    }
    own.clear();
  }
}
