package org.bftdc.internal.participant.core;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Scope;
import org.jspecify.annotations.Nullable;

/**
 * Where business calls come into a participant, from whichever codec.
 *
 * @param subordinate the branches under stock coordinators; null if the node is allowed none
 */
public record CallReceiver(
    NodeContext node, CallAdmission admission, Branches inGroup, @Nullable Branches subordinate) {
  /** Begins a call's work, in a scope that has been checked. */
  public Call begin(Scope scope, @Nullable String caller) {
    return (scope.superior() == null ? inGroup : requireNonNull(subordinate)).begin(scope, caller);
  }

  /** This participant's work in a transaction that its own process has begun. */
  public Call joinOwn(BegunTransaction transaction) throws CallException {
    BegunTransaction.Joiner joiner =
        scope -> {
          if (scope.superior() != null) {
            throw CallException.failed(
                "under stock-activation, an initiator reaches its own resources by calling its own service");
          }
          Scope.join(node, node.recordSigner(), scope.activation(), scope.invitation());
          return begin(scope, node.name());
        };
    return (Call) transaction.ownWork(inGroup, joiner);
  }

  /** Those in the group's transactions, and then any under stock coordinators. */
  public List<Branches> branches() {
    return subordinate == null ? List.of(inGroup) : List.of(inGroup, subordinate);
  }
}
