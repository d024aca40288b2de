package org.bftdc.internal.runtime.loop;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Digest;

/**
 * A machine's store, and all that a running node asks of one. Any thread may use it. Any failure is
 * thrown, and stops the node.
 */
public interface Store extends StoreReader, AutoCloseable {
  /** Fixed when the store was made, and no other store's. XA ids and tickets derive from it. */
  Digest id();

  /** Applies the writes atomically. Reads see them at once; a crash may lose them until a sync. */
  void write(List<Effect.Write> writes);

  /** Returns once all earlier writes are on the disk. */
  void sync();

  @Override
  default void close() {}
}
