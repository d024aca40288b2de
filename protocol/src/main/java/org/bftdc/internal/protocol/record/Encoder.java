package org.bftdc.internal.protocol.record;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes the fields of the record format: big-endian, with every length stated. */
public final class Encoder {
  private ByteBuffer out = ByteBuffer.allocate(256);

  public Encoder octet(int value) {
    room(1).put((byte) value);
    return this;
  }

  public Encoder number(int value) {
    room(Integer.BYTES).putInt(value);
    return this;
  }

  public Encoder time(long value) {
    room(Long.BYTES).putLong(value);
    return this;
  }

  /** Writes the ordinal, so the enum's order must never change. */
  @SuppressWarnings("EnumOrdinal")
  public Encoder option(Enum<?> value) {
    return octet(value.ordinal());
  }

  /** A flag, and then the option if there is one. */
  public Encoder optionOrNone(@Nullable Enum<?> value) {
    return value == null ? octet(0) : octet(1).option(value);
  }

  public Encoder digest(Digest value) {
    room(Digest.BYTES).putLong(value.a()).putLong(value.b()).putLong(value.c()).putLong(value.d());
    return this;
  }

  public Encoder digests(List<Digest> values) {
    number(values.size());
    values.forEach(this::digest);
    return this;
  }

  public Encoder blob(byte[] value) {
    number(value.length);
    room(value.length).put(value);
    return this;
  }

  public Encoder text(String value) {
    return blob(value.getBytes(StandardCharsets.UTF_8));
  }

  public Encoder records(Collection<? extends Signed<?>> records) {
    number(records.size());
    records.forEach(record -> record.writeTo(this));
    return this;
  }

  public byte[] bytes() {
    return Arrays.copyOf(out.array(), out.position());
  }

  private ByteBuffer room(int needed) {
    if (out.remaining() < needed) {
      out = ByteBuffer.allocate(2 * (out.position() + needed)).put(out.flip());
    }
    return out;
  }
}
