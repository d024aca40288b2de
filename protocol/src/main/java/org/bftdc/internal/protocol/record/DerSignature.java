package org.bftdc.internal.protocol.record;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Puts an ECDSA signature into strict DER. Release 0.1a accepts whatever its provider accepts, such
 * as a number without its leading zero, and may have acknowledged such a record. All providers
 * agree on whether the strict form is valid.
 */
final class DerSignature {
  private static final byte SEQUENCE = 0x30;
  private static final byte INTEGER = 0x02;
  private static final int SCALAR_BYTES = 32;

  private DerSignature() {}

  /** The same two numbers in strict DER, or the bytes as they are if they hold no such pair. */
  static byte[] strict(byte[] der) {
    if (der.length < 2 || der[0] != SEQUENCE || der[1] != der.length - 2) {
      return der;
    }
    // Each of the two numbers may gain a leading zero.
    ByteBuffer out = ByteBuffer.allocate(der.length + 2).put(SEQUENCE).put((byte) 0);
    int afterR = copyScalar(der, 2, out);
    if (afterR < 0 || copyScalar(der, afterR, out) != der.length) {
      return der;
    }
    byte[] strict = Arrays.copyOf(out.array(), out.position());
    strict[1] = (byte) (strict.length - 2);
    return strict;
  }

  /** Returns where the number that begins here ends, or -1 if none does. */
  private static int copyScalar(byte[] der, int at, ByteBuffer out) {
    int length = at + 2 <= der.length && der[at] == INTEGER ? der[at + 1] : 0;
    if (length < 1 || at + 2 + length > der.length) {
      return -1;
    }
    int end = at + 2 + length;
    int first = at + 2;
    while (first < end - 1 && der[first] == 0) {
      first++;
    }
    if (end - first > SCALAR_BYTES) {
      return -1;
    }
    int sign = der[first] < 0 ? 1 : 0;
    out.put(INTEGER)
        .put((byte) (sign + end - first))
        .put(new byte[sign])
        .put(der, first, end - first);
    return end;
  }
}
