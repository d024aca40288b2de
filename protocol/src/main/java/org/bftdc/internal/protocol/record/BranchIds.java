package org.bftdc.internal.protocol.record;

import java.util.OptionalLong;
import java.util.random.RandomGenerator;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * One participant's branch ids. The id may be all that is left of a prepared branch, so beside its
 * random parts it says whose it is, how many replica sets the group file had, and a time before
 * which its transaction was not created. Ids of earlier releases are wholly random.
 *
 * <p>An <em>early</em> branch starts before its transaction is the group's, and so before that has
 * an id.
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
    return new Digest(first, stamp, mark(), random.nextLong());
  }

  private long mark() {
    return Digest.of(new Encoder().text("branch 1").digest(group.id()).digest(participant).bytes())
        .a();
  }

  public static boolean early(Digest id) {
    return id.a() == EARLY;
  }

  /** The earliest time at which its transaction was created; empty if it is not one of these. */
  public OptionalLong notBefore(Digest id) {
    return id.c() == mark() ? OptionalLong.of(id.b() & TIME) : OptionalLong.empty();
  }

  /** Whether its transaction may be in a replica set that this group file lacks. */
  public boolean ofLaterFile(Digest id) {
    return id.c() == mark() && id.b() >>> TIME_BITS > group.sets().size();
  }

  /** Whether what one of these ids says is true of that transaction. */
  public boolean fits(Digest id, Signed<Activation> activation) {
    return (id.b() & TIME) <= activation.statement().created()
        && group.numberOf(activation.group()) <= id.b() >>> TIME_BITS;
  }
}
