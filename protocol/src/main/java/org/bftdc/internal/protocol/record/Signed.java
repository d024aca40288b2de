package org.bftdc.internal.protocol.record;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.jspecify.annotations.Nullable;

/**
 * A record: a statement with its own signature, which can be stored, forwarded and checked without
 * its envelope. Its identity is its content, whatever the signature's bytes.
 */
public final class Signed<T extends Statement> {
  /** "BFTDC" keeps a record's signature from being mistaken for any other use of the key. */
  private static final long MAGIC = 0x42465444_43000000L;

  private static final int FORMAT = 1;
  private static final int MAX_SIGNATURE_BYTES = 128;

  private final Digest group;
  private final Digest tx;
  private final Digest signer;
  private final T statement;
  private final byte[] content;
  private final byte[] signature;
  private final Digest digest;

  private Signed(
      Digest group, Digest tx, Digest signer, T statement, byte[] content, byte[] signature) {
    this.group = group;
    this.signer = signer;
    this.statement = statement;
    this.content = content;
    this.signature = signature;
    this.digest = Digest.of(content);
    this.tx = statement instanceof Activation ? digest : tx;
  }

  /** An Activation is its own transaction, and is signed with {@link Digest#ZERO} in that place. */
  public static <T extends Statement> Signed<T> sign(
      Digest group, Digest tx, Digest signer, T statement, Crypto crypto) {
    Encoder out = new Encoder().time(MAGIC + FORMAT).digest(group).digest(tx).digest(signer);
    StatementCodec.write(statement, out);
    byte[] content = out.bytes();
    return new Signed<>(group, tx, signer, statement, content, crypto.sign(content));
  }

  /** Reads one record, without checking its signature. */
  public static Signed<?> decode(byte[] bytes) {
    Decoder in = new Decoder(bytes);
    Signed<?> record = readFrom(in);
    in.end();
    return record;
  }

  static Signed<?> readFrom(Decoder outer) {
    byte[] content = outer.blob();
    byte[] signature = outer.blob();
    if (signature.length > MAX_SIGNATURE_BYTES) {
      throw new MalformedException("its signature is too long");
    }
    Decoder in = new Decoder(content);
    if (in.time() != MAGIC + FORMAT) {
      throw new MalformedException("it is not in record format " + FORMAT);
    }
    Digest group = in.digest();
    Digest tx = in.digest();
    Digest signer = in.digest();
    Statement statement = StatementCodec.read(in);
    in.end();
    if (statement instanceof Activation && !tx.equals(Digest.ZERO)) {
      throw new MalformedException("an Activation names a transaction");
    }
    return new Signed<>(group, tx, signer, statement, content, DerSignature.strict(signature));
  }

  /** The records of one kind, in their order. */
  public static <S extends Statement> List<Signed<S>> select(
      Collection<? extends Signed<?>> records, Class<S> kind) {
    List<Signed<S>> selected = new ArrayList<>();
    for (Signed<?> record : records) {
      if (record.is(kind)) {
        selected.add(record.as(kind));
      }
    }
    return selected;
  }

  public static List<Digest> digests(Collection<? extends Signed<?>> records) {
    return records.stream().map(Signed::digest).toList();
  }

  public byte[] encode() {
    Encoder out = new Encoder();
    writeTo(out);
    return out.bytes();
  }

  void writeTo(Encoder out) {
    out.blob(content).blob(signature);
  }

  public boolean verify(Crypto crypto) {
    return crypto.verify(signer, content, signature);
  }

  /** Whether the two have the same signature as well as the same content. */
  public boolean identical(Signed<?> other) {
    return equals(other) && Arrays.equals(signature, other.signature);
  }

  public boolean is(Class<? extends Statement> kind) {
    return kind.isInstance(statement);
  }

  @SuppressWarnings("unchecked") // The statement's class has been checked.
  public <S extends Statement> Signed<S> as(Class<S> kind) {
    if (!is(kind)) {
      throw new ClassCastException(kind() + " is no " + kind.getSimpleName());
    }
    return (Signed<S>) this;
  }

  /** The id of the replica set that the record counts in. */
  public Digest group() {
    return group;
  }

  public Digest tx() {
    return tx;
  }

  public Digest signer() {
    return signer;
  }

  public T statement() {
    return statement;
  }

  public Digest digest() {
    return digest;
  }

  public int size() {
    return content.length + signature.length;
  }

  /** The size without the signature, which is the same for every copy of the record. */
  public int contentSize() {
    return content.length;
  }

  public String kind() {
    return statement.getClass().getSimpleName();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Signed<?> record && digest.equals(record.digest);
  }

  @Override
  public int hashCode() {
    return digest.hashCode();
  }

  @Override
  public String toString() {
    return kind() + "#" + digest.brief();
  }
}
