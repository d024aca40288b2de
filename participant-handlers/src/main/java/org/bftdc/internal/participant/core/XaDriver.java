package org.bftdc.internal.participant.core;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.JdbcBranch;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.participant.xa.ResourceManager;
import org.bftdc.internal.participant.xa.XaSession;
import org.bftdc.internal.protocol.participant.BranchEvent;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.jspecify.annotations.Nullable;

/** Drives a resource through XA. */
public final class XaDriver implements Driver {

  private final ResourceManager manager;
  private final Digest participant;
  private final Digest store;
  private final RecoveryLog log;
  private final XaCompletion completion;
  private final Map<BranchKey, ResourceBranch> branches = new ConcurrentHashMap<>();

  public XaDriver(
      String name, ResourceManager manager, Digest participant, Digest store, RecoveryLog log) {
    this.manager = manager;
    this.participant = participant;
    this.store = store;
    this.log = log;
    this.completion = new XaCompletion(name, manager, log, participant);
  }

  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  boolean drivesDatabase() {
    return manager instanceof Database;
  }

  /** Takes over a branch that has started already. */
  void adopt(BranchKey key, ResourceBranch branch) {
    branches.put(key, branch);
  }

  void remove(BranchKey key) {
    branches.remove(key);
  }

  /** The branch in the database; the first use starts it, within the named caller's quota. */
  JdbcBranch branch(BranchKey key, String caller, Duration life) throws SQLException {
    ResourceBranch branch = branches.get(key);
    if (branch == null) {
      branch = ((Database) manager).begin(xid(key), caller, life);
      branches.put(key, branch);
    }
    return (JdbcBranch) branch;
  }

  @Override
  public Choice prepare(BranchKey key, Call flush) throws SQLException, XAException {
    ResourceBranch branch = branches.get(key);
    if (branch != null && branch.prepare()) {
      log.prepared(key);
      return Choice.PREPARED;
    }
    branches.remove(key);
    return Choice.READ_ONLY;
  }

  @Override
  public void startRollback(BranchKey key, String why) {
    ResourceBranch branch = branches.get(key);
    if (branch != null) {
      branch.abandon(why);
    }
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated)
      throws SQLException, XAException, ExecutionException, InterruptedException, TimeoutException {
    ResourceBranch branch = branches.get(key);
    if (branch != null && !branch.voted()) {
      branch.abandon("the transaction has aborted");
      boolean gone = branch.abandoned().get(XaSession.TIMEOUT.toSeconds(), TimeUnit.SECONDS);
      branches.remove(key);
      return gone ? Ending.CLEAN : completion.endUnvoted(key);
    }
    if (branch != null || outcome == Outcome.COMMIT || log.voted(key)) {
      return completion.end(key, outcome, repeated, branches.remove(key));
    }
    // It never had a connection, or else an earlier attempt has given that up.
    return repeated ? completion.endUnvoted(key) : Ending.CLEAN;
  }

  @Override
  public List<BranchEvent.Prepared> recover() throws SQLException, XAException {
    List<BranchEvent.Prepared> own = new ArrayList<>();
    for (Xid xid : completion.list()) {
      BranchXid.keyOf(xid, participant)
          .ifPresent(key -> own.add(new BranchEvent.Prepared(key, presumed(key, xid))));
    }
    return own;
  }

  private @Nullable Outcome presumed(BranchKey key, Xid xid) {
    if (completion.remembered(key)) {
      return Outcome.COMMIT;
    }
    return xid(key).equals(xid) ? Outcome.ABORT : null;
  }

  @Override
  public boolean ownsOrphans() {
    return manager.listsAll();
  }

  @Override
  public String falseAlarm() {
    return manager.falseAlarm();
  }

  private BranchXid xid(BranchKey key) {
    return new BranchXid(key, participant, store);
  }

  @Override
  public void close() {
    List<CompletableFuture<Boolean>> rollbacks = new ArrayList<>();
    for (BranchKey key : List.copyOf(branches.keySet())) {
      ResourceBranch branch = branches.remove(key);
      if (branch != null) {
        branch.abandon("the node has stopped");
        if (branch.voted()) {
          branch.channel().retire();
          branch.release();
        } else {
          rollbacks.add(branch.abandoned());
        }
      }
    }
    CompletableFuture.allOf(rollbacks.toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, XaSession.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
        .join();
  }
}
