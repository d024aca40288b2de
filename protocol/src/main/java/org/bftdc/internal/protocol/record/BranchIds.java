package org.bftdc.internal.protocol.record;

import java.util.OptionalLong;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * Makes and reads one participant's branch ids. After a lost store, the id is all that is known of
 * a prepared branch. So it encodes its owner, the number of replica sets in the group file, and a
 * lower bound on its transaction's creation time. Ids of earlier releases are wholly random.
 *
 * <p>An <em>early</em> branch starts in a local transaction, before there is an Activation.
 */
public record BranchIds(Group group, Digest participant) {
  /** "BFTEARLY", with which the id of an early branch begins. */
  private static final long EARLY = 0x4246544541524c59L;

  private static final int TIME_BITS = 48;
  private static final long TIME = (1L << TIME_BITS) - 1;

  public Digest next(Activation activation, RandomGenerator random) {
    return make(random.nextLong(), activation.created(), random);
  }

  /** The branch must join only a transaction that it {@link #fits}. */
  public Digest nextEarly(long notBefore, RandomGenerator random) {
    return make(EARLY, notBefore, random);
  }

  private Digest make(long first, long time, RandomGenerator random) {
    long stamp = (long) group.sets().size() << TIME_BITS | (Math.max(0, time) & TIME);
    return new Digest(first, stamp, ownerTag(), random.nextLong());
  }

  private long ownerTag() {
    return Digest.of(new Encoder().text("branch 1").digest(group.id()).digest(participant).bytes())
        .a();
  }

  public static boolean early(Digest id) {
    return id.a() == EARLY;
  }

  /** A lower bound on its transaction's creation time; empty if the id encodes another owner. */
  public OptionalLong notBefore(Digest id) {
    return id.c() == ownerTag() ? OptionalLong.of(id.b() & TIME) : OptionalLong.empty();
  }

  /** Whether its transaction may be in a replica set that this group file lacks. */
  public boolean ofLaterFile(Digest id) {
    return id.c() == ownerTag() && id.b() >>> TIME_BITS > group.sets().size();
  }

  /** Whether the time and the number of sets in the id are true bounds for that transaction. */
  public boolean fits(Digest id, Signed<Activation> activation) {
    return (id.b() & TIME) <= activation.statement().created()
        && group.numberOf(activation.group()) <= id.b() >>> TIME_BITS;
  }
}
