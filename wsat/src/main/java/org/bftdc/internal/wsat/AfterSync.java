package org.bftdc.internal.wsat;

import org.bftdc.internal.protocol.machine.Effect;

/** Something to do once the writes before it are on the disk. It must not block. */
public record AfterSync(Runnable action) implements Effect.Call {
  /** Carries out a call of a machine that has no application behind it. */
  public static void carryOut(Effect.Call call) {
    ((AfterSync) call).action().run();
  }
}
