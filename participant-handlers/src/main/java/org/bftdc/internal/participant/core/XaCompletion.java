package org.bftdc.internal.participant.core;

import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.participant.xa.ResourceBranch;
import org.bftdc.internal.participant.xa.ResourceManager;
import org.bftdc.internal.participant.xa.ResourceManager.Listing;
import org.bftdc.internal.participant.xa.XaChannel;
import org.bftdc.internal.participant.xa.XaSession;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Ends prepared branches in a resource, and judges how that went. Error codes mislead, so the
 * resource's list of prepared branches is read before each attempt and after a failed one. A branch
 * that is missing has ended cleanly only if it was last seen just before an attempt whose answer
 * was lost.
 */
final class XaCompletion {
  private static final Logger LOG = Log.of(XaCompletion.class);
  private static final int REMEMBERED_COMMITS = 16_384;

  private final String resource;
  private final ResourceManager manager;
  private final RecoveryLog log;
  private final Digest participant;

  /** The latest commits, since a server that fails over may show such a branch prepared again. */
  private final Set<Digest> committed = new LinkedHashSet<>();

  /**
   * Branches of which an attempt has gone unanswered, and whether it is known to be running still.
   */
  private final Map<BranchKey, Boolean> unanswered = new ConcurrentHashMap<>();

  XaCompletion(String resource, ResourceManager manager, RecoveryLog log, Digest participant) {
    this.resource = resource;
    this.manager = manager;
    this.log = log;
    this.participant = participant;
  }

  List<Xid> list() throws SQLException, XAException {
    Listing listing = manager.list();
    listing.release().run();
    return listing.prepared();
  }

  /** Under whichever store it was prepared. */
  private Optional<Xid> find(List<Xid> prepared, BranchKey key) {
    Optional<BranchKey> wanted = Optional.of(key.listed());
    return prepared.stream()
        .filter(xid -> BranchXid.keyOf(xid, participant).equals(wanted))
        .findFirst();
  }

  /** Null if the branch's own connection has died. */
  private @Nullable Listing listOn(ResourceBranch own) {
    try {
      List<Xid> prepared = own.channel().prepared(XaSession.IDLE_TIMEOUT);
      return new Listing(own.channel(), prepared, own::release);
    } catch (SQLException | XAException | RuntimeException e) {
      LOG.debug("a prepared branch's connection to {} has died: {}", resource, Errors.cause(e));
      own.release();
      return null;
    }
  }

  /**
   * Ends a branch that has voted, or an orphan.
   *
   * @param repeated whether there may have been an earlier attempt
   */
  Ending end(BranchKey key, Outcome outcome, boolean repeated, @Nullable ResourceBranch own)
      throws SQLException, XAException {
    Listing listing = own == null ? null : listOn(own);
    if (listing == null && !repeated) {
      log.setUnapplied(key, true);
    }
    listing = listing == null ? manager.list() : listing;
    Ending ending;
    try {
      Optional<Xid> xid = find(listing.prepared(), key);
      if (xid.isPresent()) {
        log.setUnapplied(key, false);
        ending = attempt(listing.channel(), key, xid.get(), outcome);
      } else {
        listing.channel().retire();
        ending = missing(key, !repeated || log.unapplied(key));
      }
    } catch (RuntimeException e) {
      listing.channel().retire();
      throw e;
    } finally {
      listing.release().run();
    }
    if (ending == Ending.RETRY) {
      if (find(list(), key).isPresent()) {
        log.setUnapplied(key, !unanswered.getOrDefault(key, false));
        return Ending.RETRY;
      }
      ending = missing(key, log.unapplied(key));
    }
    unanswered.remove(key);
    if (ending == Ending.CLEAN && outcome == Outcome.COMMIT) {
      remember(key);
    }
    return ending;
  }

  /** The mark stays until the hazard is stored, so that no crash can make the branch look clean. */
  private Ending missing(BranchKey key, boolean unapplied) {
    if (unapplied || !manager.listsAll()) {
      log.lost(
          key,
          resource,
          unanswered.containsKey(key)
              ? "an attempt that got no answer may have arrived late"
              : manager.falseAlarm());
      log.setUnapplied(key, false);
    }
    return log.hasHazard(key) ? Ending.HAZARD : Ending.CLEAN;
  }

  private Ending attempt(XaChannel session, BranchKey key, Xid xid, Outcome outcome) {
    log.found(key);
    unanswered.replace(key, false);
    boolean commit = outcome == Outcome.COMMIT;
    try {
      session.end(xid, commit);
      return Ending.CLEAN;
    } catch (XAException e) {
      Ending ending = answer(session, key, xid, commit, e);
      if (ending == Ending.RETRY) {
        warn(key, outcome, "XA error " + e.errorCode + ", " + Errors.cause(e));
        if (session.stillEnding(e)) {
          unanswered.put(key, true);
        } else if (e.errorCode == XAException.XAER_NOTA
            || (e.errorCode != XAException.XAER_RMFAIL && session.alive())) {
          log.setUnapplied(key, true);
        } else {
          unanswered.put(key, false);
        }
      }
      return ending;
    } catch (SQLException e) {
      warn(key, outcome, Errors.cause(e));
      unanswered.put(key, false);
      return Ending.RETRY;
    }
  }

  private void warn(BranchKey key, Outcome outcome, String cause) {
    LOG.warn("transaction {}: {} failed to {}: {}", key.shown(), manager.name(), outcome, cause);
  }

  /** What an error says by itself of how the branch has ended; RETRY if nothing. */
  private Ending answer(
      XaChannel session, BranchKey key, Xid xid, boolean commit, XAException error) {
    int code = error.errorCode;
    if (session.wasEmpty(error)) {
      return Ending.CLEAN;
    }
    boolean rolledBack = code >= XAException.XA_RBBASE && code <= XAException.XA_RBEND;
    Ending ending =
        switch (code) {
          case XAException.XA_HEURCOM -> commit ? Ending.CLEAN : Ending.CONTRARY;
          case XAException.XA_HEURRB -> commit ? Ending.CONTRARY : Ending.CLEAN;
          case XAException.XA_HEURMIX, XAException.XA_HEURHAZ -> Ending.HAZARD;
          default -> Ending.RETRY;
        };
    if (ending == Ending.RETRY) {
      return rolledBack && !commit ? Ending.CLEAN : Ending.RETRY;
    }
    if (ending != Ending.CLEAN) {
      log.report(key, resource, manager.name() + " ended it by itself, with XA code " + code);
    }
    try {
      session.forget(xid);
    } catch (SQLException | XAException e) {
      LOG.warn(
          "transaction {}: {} did not forget its heuristic outcome: {}",
          key.tx(),
          manager.name(),
          Errors.cause(e));
    }
    return ending;
  }

  /** Rolls back a branch that this run has not voted for, if the resource holds it. */
  Ending endUnvoted(BranchKey key) throws SQLException, XAException {
    Listing listing = manager.list();
    try {
      Optional<Xid> xid = find(listing.prepared(), key);
      return xid.isEmpty()
          ? Ending.CLEAN
          : attempt(listing.channel(), key, xid.get(), Outcome.ABORT);
    } finally {
      unanswered.remove(key);
      log.setUnapplied(key, false);
      listing.release().run();
    }
  }

  private synchronized void remember(BranchKey key) {
    committed.add(key.id());
    if (committed.size() > REMEMBERED_COMMITS) {
      committed.remove(committed.iterator().next());
    }
  }

  synchronized boolean remembered(BranchKey key) {
    return committed.contains(key.id());
  }
}
