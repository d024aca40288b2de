package org.bftdc.internal.runtime.loop;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.StoreReader;

/** A machine's store. Any failure is thrown, and stops the node. */
public interface Store extends StoreReader {
  /** Applies the writes atomically. Reads see them at once; a crash may lose them until a sync. */
  void write(List<Effect.Write> writes);

  /** Returns once all earlier writes are on the disk. */
  void sync();
}
