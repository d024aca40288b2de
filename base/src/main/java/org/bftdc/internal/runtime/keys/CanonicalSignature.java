package org.bftdc.internal.runtime.keys;

import java.math.BigInteger;
import org.bftdc.internal.runtime.group.Keys;

/**
 * The one encoding of an ECDSA P-256 signature: strict DER, with r and s from 1 to n-1. Providers
 * differ in what else they accept, and replicas must agree on which records are valid. A high s is
 * allowed: all providers accept it, and signers produce it.
 */
final class CanonicalSignature {
  private static final byte SEQUENCE = 0x30;
  private static final byte INTEGER = 0x02;

  private CanonicalSignature() {}

  static boolean is(byte[] der) {
    if (der.length < 2 || der[0] != SEQUENCE || der[1] != der.length - 2) {
      return false;
    }
    int afterR = skipScalar(der, 2);
    return afterR > 0 && skipScalar(der, afterR) == der.length;
  }

  /** Where the integer that begins here ends, or -1 if it is not canonical. */
  private static int skipScalar(byte[] der, int at) {
    if (at + 2 > der.length || der[at] != INTEGER) {
      return -1;
    }
    int length = der[at + 1];
    if (length < 1 || at + 2 + length > der.length) {
      return -1;
    }
    BigInteger value = new BigInteger(der, at + 2, length);
    boolean shortest = value.bitLength() / 8 + 1 == length;
    return shortest && value.signum() > 0 && value.compareTo(Keys.P256_ORDER) < 0
        ? at + 2 + length
        : -1;
  }
}
