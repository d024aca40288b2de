package org.bftdc.internal.protocol.audit;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.jspecify.annotations.Nullable;

/**
 * A subject on which a correct node signs at most one record, even across restarts.
 *
 * <p>Some records have no topic. An Ack for a forgotten branch repeats whichever outcome it was
 * sent, an Unknown may follow the vote of a branch that has ended, and the rest cannot differ in a
 * way that matters.
 *
 * @param view -1 for a kind that belongs to no view
 * @param branch {@link Digest#ZERO} for any but a Vote
 */
record Topic(Digest signer, Class<?> kind, int view, Digest branch) {
  static @Nullable Topic of(Signed<?> record) {
    Statement statement = record.statement();
    int view = statement.view();
    if (statement instanceof Vote vote) {
      return new Topic(record.signer(), Vote.class, view, vote.branch());
    }
    return view >= 0 || statement instanceof Request || statement instanceof Decision
        ? new Topic(record.signer(), statement.getClass(), view, Digest.ZERO)
        : null;
  }
}
