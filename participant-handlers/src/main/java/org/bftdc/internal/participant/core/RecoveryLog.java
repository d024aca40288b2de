package org.bftdc.internal.participant.core;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.node.operator.Resources.Hazard;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.OrphanLog;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Store;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * What a participant must remember to tell a lost branch from a finished one. A prepared branch is
 * marked "unapplied" at all times but while an attempt to end it may have taken effect.
 */
public final class RecoveryLog {
  private static final Logger LOG = Log.of(RecoveryLog.class);
  private static final int FORMAT = 1;
  private static final String UNAPPLIED = "unapplied/";
  private static final String HAZARD = "hazard/";

  private final Store store;
  private final Set<BranchKey> unapplied = ConcurrentHashMap.newKeySet();
  private final Set<BranchKey> hazards = ConcurrentHashMap.newKeySet();

  RecoveryLog(Store store) {
    this.store = store;
    store
        .under(UNAPPLIED)
        .forEach(
            (key, value) -> {
              open(value);
              BranchKey branch = BranchKey.parse(key.substring(UNAPPLIED.length()));
              if (voted(branch)) {
                unapplied.add(branch);
              } else {
                // A crash came between its prepare and its vote.
                store.write(List.of(new Effect.Write(key, null, false)));
              }
            });
    hazards().forEach(hazard -> hazards.add(hazard.key()));
  }

  /**
   * Whether the branch has voted Prepared, or as an orphan may have, and has not ended for good.
   */
  public boolean voted(BranchKey key) {
    return BranchLog.find(store, key).isPresent() || orphaned(key);
  }

  public boolean orphaned(BranchKey key) {
    return OrphanLog.has(store, key);
  }

  /** Whether no attempt so far can have ended the branch, so that its absence would be a loss. */
  public boolean unapplied(BranchKey key) {
    return unapplied.contains(key);
  }

  /**
   * The branch is about to vote Prepared, or be stored as an orphan. That sync takes this mark to
   * the disk too.
   */
  public void prepared(BranchKey key) {
    unapplied.add(key);
    store.write(List.of(new Effect.Write(UNAPPLIED + key, mark(), false)));
  }

  private static byte[] mark() {
    return new Encoder().number(FORMAT).bytes();
  }

  public void setUnapplied(BranchKey key, boolean now) {
    if (now ? unapplied.add(key) : unapplied.remove(key)) {
      write(UNAPPLIED + key, now ? mark() : null);
    }
  }

  public boolean hasHazard(BranchKey key) {
    return hazards.contains(key);
  }

  /**
   * Tells the operator that a resource has lost a prepared branch.
   *
   * @param falseAlarm why that may be no loss, or empty
   */
  public void lost(BranchKey key, String resource, String falseAlarm) {
    report(
        key,
        resource,
        Text.line(resource)
            + " no longer holds the prepared branch, and this node did not end it"
            + (falseAlarm.isEmpty() ? "" : ". This may be a false alarm: " + falseAlarm));
  }

  void report(BranchKey key, String resource, String reason) {
    if (hazards.add(key)) {
      write(HAZARD + key, new Encoder().number(FORMAT).text(resource).text(reason).bytes());
      LOG.error("transaction {}: heuristic hazard: {}", key.shown(), reason);
    }
  }

  /** The resource holds the branch after all, as after a failover and back. */
  public void found(BranchKey key) {
    if (hazards.remove(key)) {
      write(HAZARD + key, null);
      LOG.warn("transaction {}: its missing branch is back in the resource", key.shown());
    }
  }

  List<Hazard> hazards() {
    List<Hazard> all = new ArrayList<>();
    store
        .under(HAZARD)
        .forEach(
            (key, value) -> {
              Decoder in = open(value);
              all.add(
                  new Hazard(
                      BranchKey.parse(key.substring(HAZARD.length())), in.text(), in.text()));
            });
    return all;
  }

  private static Decoder open(byte[] stored) {
    Decoder in = new Decoder(stored);
    if (in.number() != FORMAT) {
      throw new MalformedException("it is not in recovery format " + FORMAT);
    }
    return in;
  }

  private void write(String key, byte @Nullable [] value) {
    store.write(List.of(new Effect.Write(key, value, true)));
    store.sync();
  }
}
