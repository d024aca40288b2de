package org.bftdc.internal.runtime.call;

import java.util.Optional;

/** A transaction, as far as a client needs it. */
public interface CallSource {
  /** Begins a call to the service at this address. */
  OutboundCall open(String address) throws CallException;

  /** A call cannot be made, and its caller may not be told so. The transaction must not commit. */
  void abort(String why);

  /** The transaction that its thread had before, and has again when this one ends. */
  default Optional<CallSource> hidden() {
    return Optional.empty();
  }

  /** Empty unless an {@code Initiator} of this process has begun it. */
  default Optional<BegunTransaction> begun() {
    return Optional.empty();
  }
}
