package org.bftdc.internal.gateway;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Passes on what is read from it, but always holds the latest bytes back. So the receiver never has
 * the whole of a message that the reader goes on to refuse, and nothing at all of a short one.
 */
final class DelayedTee extends BulkInputStream {
  private static final int HELD = 64 << 10;

  /** Opened just before the first byte is passed on. */
  interface Receiver {
    OutputStream open() throws IOException;
  }

  private final InputStream in;
  private final Receiver receiver;
  private final ByteArrayOutputStream held = new ByteArrayOutputStream();
  private @Nullable OutputStream out;

  DelayedTee(InputStream in, Receiver receiver) {
    this.in = in;
    this.receiver = receiver;
  }

  @Override
  int readSome(byte[] into, int offset, int length) throws IOException {
    int count = in.read(into, offset, length);
    if (count > 0) {
      if (held.size() >= HELD) {
        pass();
      }
      held.write(into, offset, count);
    }
    return count;
  }

  /** Passes on all the rest. */
  void finish() throws IOException {
    transferTo(OutputStream.nullOutputStream());
    pass();
  }

  private void pass() throws IOException {
    out = out == null ? receiver.open() : out;
    held.writeTo(out);
    held.reset();
  }
}
