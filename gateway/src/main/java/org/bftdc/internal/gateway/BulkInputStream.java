package org.bftdc.internal.gateway;

import java.io.IOException;
import java.io.InputStream;

/** A stream whose every way of reading goes through one method. Closing it closes no source. */
abstract class BulkInputStream extends InputStream {
  /** Reads at least one byte, or returns -1 at the end. */
  abstract int readSome(byte[] into, int offset, int length) throws IOException;

  @Override
  public final int read(byte[] into, int offset, int length) throws IOException {
    return length == 0 ? 0 : readSome(into, offset, length);
  }

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return readSome(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }
}
