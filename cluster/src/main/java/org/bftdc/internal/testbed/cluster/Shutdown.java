package org.bftdc.internal.testbed.cluster;

/** Shutdown hooks that are taken back when their work is done in the ordinary way. */
public final class Shutdown {
  private Shutdown() {}

  /** Whether the JVM is ending, as after a signal. Failures then come from the hooks' work. */
  public static boolean begun() {
    return !forget(new Thread(() -> {}));
  }

  /** False if the JVM is already ending, and so runs the hook anyway. */
  public static boolean forget(Thread hook) {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
      return true;
    } catch (IllegalStateException e) {
      return false;
    }
  }
}
