package org.bftdc.internal.testkit;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A resource manager in memory, which outlives a node, and records what it is told. */
public final class FakeBroker implements XAResource {
  public interface Step {
    void run() throws Exception;
  }

  public final List<String> told = new CopyOnWriteArrayList<>();
  public final Set<Xid> prepared = ConcurrentHashMap.newKeySet();
  public final AtomicInteger listings = new AtomicInteger();

  /** The XA code with which each commit fails; 0 for none. */
  public volatile int commitError;

  public volatile Step afterPrepare = () -> {};

  @Override
  public void start(Xid xid, int flags) {
    told.add(flags == TMRESUME ? "resume" : flags == TMJOIN ? "join" : "start");
  }

  @Override
  public void end(Xid xid, int flags) {
    told.add(flags == TMSUSPEND ? "suspend" : flags == TMFAIL ? "fail" : "end");
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    told.add("prepare");
    prepared.add(xid);
    try {
      afterPrepare.run();
    } catch (Exception e) {
      prepared.remove(xid);
      throw new XAException(XAException.XA_RBROLLBACK);
    }
    return XA_OK;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    if (commitError != 0) {
      told.add("failed commit");
      throw new XAException(commitError);
    }
    if (!onePhase && !prepared.remove(xid)) {
      throw new XAException(XAException.XAER_NOTA);
    }
    told.add(onePhase ? "commit in one phase" : "commit");
  }

  @Override
  public void rollback(Xid xid) {
    prepared.remove(xid);
    told.add("rollback");
  }

  @Override
  public void forget(Xid xid) {
    prepared.remove(xid);
    told.add("forget");
  }

  @Override
  public Xid[] recover(int flags) {
    Xid[] all = prepared.toArray(Xid[]::new);
    listings.incrementAndGet();
    return all;
  }

  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
  }

  @Override
  public int getTransactionTimeout() {
    return 0;
  }

  @Override
  public boolean setTransactionTimeout(int seconds) {
    return false;
  }
}
