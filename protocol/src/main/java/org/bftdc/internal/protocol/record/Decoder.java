package org.bftdc.internal.protocol.record;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads what {@link Encoder} writes, and nothing else: a value has one encoding. */
public final class Decoder {
  private final ByteBuffer in;

  public Decoder(byte[] bytes) {
    in = ByteBuffer.wrap(bytes);
  }

  public int octet() {
    return Byte.toUnsignedInt(need(1).get());
  }

  public boolean flag() {
    int value = octet();
    if (value > 1) {
      throw new MalformedException("a flag is " + value);
    }
    return value == 1;
  }

  public int number() {
    return (int) natural(need(Integer.BYTES).getInt());
  }

  public long time() {
    return natural(need(Long.BYTES).getLong());
  }

  public <E extends Enum<E>> E option(E[] values) {
    int index = octet();
    if (index >= values.length) {
      throw new MalformedException("no option has the code " + index);
    }
    return values[index];
  }

  public <E extends Enum<E>> @Nullable E optionOrNone(E[] values) {
    return flag() ? option(values) : null;
  }

  public Digest digest() {
    need(Digest.BYTES);
    return new Digest(in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }

  public List<Digest> digests() {
    return list(this::digest);
  }

  public List<Signed<?>> records() {
    return list(() -> Signed.readFrom(this));
  }

  public byte[] blob() {
    int length = number();
    need(length);
    byte[] value = new byte[length];
    in.get(value);
    return value;
  }

  public String text() {
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(blob())).toString();
    } catch (CharacterCodingException e) {
      throw new MalformedException("text is not UTF-8");
    }
  }

  public void end() {
    if (in.hasRemaining()) {
      throw new MalformedException(in.remaining() + " bytes follow its end");
    }
  }

  private <T> List<T> list(Supplier<T> item) {
    // The list grows as items are read, so a false count cannot reserve memory.
    List<T> items = new ArrayList<>();
    for (int left = number(); left > 0; left--) {
      items.add(item.get());
    }
    return Collections.unmodifiableList(items);
  }

  private static long natural(long value) {
    if (value < 0) {
      throw new MalformedException("a number is negative");
    }
    return value;
  }

  private ByteBuffer need(int count) {
    if (in.remaining() < count) {
      throw new MalformedException("it is cut short");
    }
    return in;
  }
}
