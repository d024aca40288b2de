package org.bftdc.internal.participant.xa;

import java.time.Duration;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;

/** A resource manager whose XAResources the application brings itself. */
public interface EnlistingResource extends ResourceManager, AutoCloseable {
  /** Starts a branch. Unless this throws, {@code release} is run once the connection is free. */
  EnlistedBranch begin(
      XAResource resource, BranchXid xid, Duration life, EnlistedBranch.Release release)
      throws XAException;

  @Override
  void close();
}
