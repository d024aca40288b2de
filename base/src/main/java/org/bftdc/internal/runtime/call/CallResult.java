package org.bftdc.internal.runtime.call;

import org.jspecify.annotations.Nullable;

/**
 * What a reply says of its call. One that has neither succeeded nor aborted has failed and left no
 * work, so its transaction may go on.
 *
 * @param aborted why the transaction cannot commit; null if it can
 */
public record CallResult(Downstream downstream, boolean succeeded, @Nullable String aborted) {
  public static CallResult success(Downstream downstream) {
    return new CallResult(downstream, true, null);
  }

  public static CallResult failure(Downstream downstream, @Nullable String aborted) {
    return new CallResult(downstream, false, aborted);
  }
}
