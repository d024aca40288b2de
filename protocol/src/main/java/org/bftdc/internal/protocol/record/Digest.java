package org.bftdc.internal.protocol.record;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.random.RandomGenerator;

/** A SHA-256 value: the identity of a record, a transaction, a key or a group. */
public record Digest(long a, long b, long c, long d) implements Comparable<Digest> {
  public static final int BYTES = 32;
  public static final Digest ZERO = new Digest(0, 0, 0, 0);

  /** Hashes the content. */
  public static Digest of(byte[] content) {
    try {
      return wrap(MessageDigest.getInstance("SHA-256").digest(content));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has SHA-256", e);
    }
  }

  /** Takes 32 bytes as they are. */
  public static Digest wrap(byte[] bytes) {
    if (bytes.length != BYTES) {
      throw new IllegalArgumentException("an id has 32 bytes, not " + bytes.length);
    }
    ByteBuffer in = ByteBuffer.wrap(bytes);
    return new Digest(in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }

  public static Digest random(RandomGenerator random) {
    byte[] bytes = new byte[BYTES];
    random.nextBytes(bytes);
    return wrap(bytes);
  }

  public static Digest parse(String hex) {
    if (hex.length() != 2 * BYTES || !hex.chars().allMatch(HexFormat::isHexDigit)) {
      throw new IllegalArgumentException("an id is 64 hexadecimal digits");
    }
    return wrap(HexFormat.of().parseHex(hex));
  }

  public byte[] bytes() {
    return ByteBuffer.allocate(BYTES).putLong(a).putLong(b).putLong(c).putLong(d).array();
  }

  /** Enough digits to tell ids apart in a message to a person. */
  public String brief() {
    return toString().substring(0, 12);
  }

  @Override
  public int compareTo(Digest other) {
    if (a != other.a) {
      return Long.compareUnsigned(a, other.a);
    }
    return equals(other) ? 0 : Arrays.compareUnsigned(bytes(), other.bytes());
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(bytes());
  }
}
