package org.bftdc.internal.participant.core;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.Database;
import org.bftdc.internal.participant.xa.XaBranch;
import org.bftdc.internal.participant.xa.XaSession;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.log.Log;
import org.slf4j.Logger;

/** Drives a database through XA. */
public final class XaDriver implements Driver {
  private static final Logger LOG = Log.of(XaDriver.class);

  private final Database database;
  private final Digest participant;
  private final Digest store;
  private final RecoveryLog log;
  private final XaCompletion completion;
  private final Map<BranchKey, XaBranch> branches = new ConcurrentHashMap<>();

  public XaDriver(
      String name, Database database, Digest participant, Digest store, RecoveryLog log) {
    this.database = database;
    this.participant = participant;
    this.store = store;
    this.log = log;
    this.completion = new XaCompletion(name, database, log, this::xid);
  }

  @Override
  public Durability durability() {
    return Durability.DURABLE;
  }

  /** The branch in the database; the first use starts it, at the cost of the named caller. */
  XaBranch branch(BranchKey key, String caller, Duration life) throws SQLException {
    XaBranch branch = branches.get(key);
    if (branch == null) {
      branch = database.begin(xid(key), caller, life);
      branches.put(key, branch);
    }
    return branch;
  }

  @Override
  public Choice prepare(BranchKey key, Call flush) throws SQLException, XAException {
    XaBranch branch = branches.get(key);
    if (branch != null && branch.prepare()) {
      log.prepared(key);
      return Choice.PREPARED;
    }
    branches.remove(key);
    return Choice.READ_ONLY;
  }

  @Override
  public void cutShort(BranchKey key, String why) {
    XaBranch branch = branches.get(key);
    if (branch != null) {
      branch.abandon(why);
    }
  }

  @Override
  public Ending apply(BranchKey key, Outcome outcome, boolean repeated)
      throws SQLException, XAException, ExecutionException, InterruptedException, TimeoutException {
    XaBranch branch = branches.get(key);
    if (branch != null && !branch.voted()) {
      branch.abandon("the transaction has aborted");
      boolean gone = branch.abandoned().get(XaSession.PATIENCE.toSeconds(), TimeUnit.SECONDS);
      branches.remove(key);
      return gone ? Ending.CLEAN : completion.endUnvoted(key);
    }
    if (branch != null || log.voted(key)) {
      return completion.end(key, outcome, repeated, branches.remove(key));
    }
    // It never had a connection, or else a scan has found it.
    return repeated ? completion.endUnvoted(key) : Ending.CLEAN;
  }

  @Override
  public List<BranchKey> recover() throws SQLException, XAException {
    List<BranchKey> keys = new ArrayList<>();
    for (Xid xid : completion.list()) {
      Optional<BranchKey> key = BranchXid.keyOf(xid, participant);
      if (key.isPresent() && xid(key.get()).equals(xid)) {
        keys.add(key.get());
      } else if (key.isPresent()) {
        LOG.error(
            "transaction {}: {} holds a branch that was prepared under another store of this participant; ask a replica for the outcome and settle it in the database",
            key.get().tx(),
            database.name());
      }
    }
    return keys;
  }

  @Override
  public String falseAlarm() {
    return database.falseAlarm();
  }

  private BranchXid xid(BranchKey key) {
    return new BranchXid(key, participant, store);
  }

  @Override
  public void close() {
    List<CompletableFuture<Boolean>> rollbacks = new ArrayList<>();
    for (BranchKey key : List.copyOf(branches.keySet())) {
      XaBranch branch = branches.remove(key);
      if (branch != null) {
        branch.abandon("the node has stopped");
        if (branch.voted()) {
          branch.session().retire();
          branch.release();
        } else {
          rollbacks.add(branch.abandoned());
        }
      }
    }
    CompletableFuture.allOf(rollbacks.toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, XaSession.PATIENCE.toSeconds(), TimeUnit.SECONDS)
        .join();
  }
}
