package org.bftdc.internal.protocol.record;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;

/**
 * Puts an ECDSA signature into strict DER. The first release takes whatever its provider does, such
 * as a number without its leading zero, and may have acknowledged a record that is signed so. In
 * the strict form every provider judges that record alike.
 */
final class DerSignature {
  private static final byte SEQUENCE = 0x30;
  private static final byte INTEGER = 0x02;
  private static final int SCALAR_BITS = 256;

  private DerSignature() {}

  /** The same two numbers in strict DER, or the bytes as they are if they hold no such pair. */
  static byte[] strict(byte[] der) {
    if (der.length < 2 || der[0] != SEQUENCE || der[1] != der.length - 2) {
      return der;
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(SEQUENCE);
    out.write(0);
    int afterR = copyScalar(der, 2, out);
    if (afterR < 0 || copyScalar(der, afterR, out) != der.length) {
      return der;
    }
    byte[] strict = out.toByteArray();
    strict[1] = (byte) (strict.length - 2);
    return strict;
  }

  /** Returns where the number that begins here ends, or -1 if none does. */
  private static int copyScalar(byte[] der, int at, ByteArrayOutputStream out) {
    int length = at + 2 <= der.length && der[at] == INTEGER ? der[at + 1] : 0;
    if (length < 1 || at + 2 + length > der.length) {
      return -1;
    }
    BigInteger value = new BigInteger(1, der, at + 2, length);
    if (value.bitLength() > SCALAR_BITS) {
      return -1;
    }
    byte[] shortest = value.toByteArray();
    out.write(INTEGER);
    out.write(shortest.length);
    out.writeBytes(shortest);
    return at + 2 + length;
  }
}
