package org.bftdc.internal.participant.core;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A call's branches, lent to other calls while it waits for a service. So a call that comes back
 * works in the same branches, and does not wait for the very call that waits for it.
 */
final class Loans {
  private final List<OpenBranch.Loan> open = new ArrayList<>();
  private CompletableFuture<?> returned = CompletableFuture.completedFuture(null);
  private int calling;

  synchronized void lend(List<OpenBranch> branches) {
    if (calling++ == 0) {
      branches.forEach(branch -> open.add(branch.lend()));
    }
  }

  /** One service has answered. Completes when no borrower is left that could be waited for. */
  synchronized CompletableFuture<?> answered() {
    return --calling == 0 ? recall() : CompletableFuture.completedFuture(null);
  }

  /** Lends no more, and completes when all borrowers have returned. */
  synchronized CompletableFuture<?> recall() {
    for (OpenBranch.Loan loan : open) {
      returned = CompletableFuture.allOf(returned, loan.recall());
    }
    open.clear();
    return returned;
  }
}
