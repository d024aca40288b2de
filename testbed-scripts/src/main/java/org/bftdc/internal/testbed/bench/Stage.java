package org.bftdc.internal.testbed.bench;

import java.io.Closeable;
import java.io.IOException;

/** Where the measured systems run. */
interface Stage extends Closeable {
  Subject open(Mode mode, int participants) throws IOException, InterruptedException;
}
