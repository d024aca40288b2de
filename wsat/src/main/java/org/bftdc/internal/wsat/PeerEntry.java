package org.bftdc.internal.wsat;

import java.util.function.Consumer;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Endpoint;

/**
 * A stored entry about a stock peer: the format, from format 2 on the dialect, the owner's own
 * fields, and the peer's endpoint.
 */
public record PeerEntry(Dialect dialect, Decoder fields) {
  private static final int WITHOUT_DIALECT = 1;
  private static final int WITH_DIALECT = 2;

  /** Uses format 1 where that will do, since older releases may read no other. */
  public static byte[] write(Endpoint peer, Consumer<Encoder> fields) {
    Encoder out =
        peer.dialect() == Dialect.V2006
            ? new Encoder().octet(WITHOUT_DIALECT)
            : new Encoder().octet(WITH_DIALECT).option(peer.dialect());
    fields.accept(out);
    return peer.encode(out).bytes();
  }

  public static PeerEntry read(byte[] stored) {
    Decoder in = new Decoder(stored);
    int format = in.octet();
    return switch (format) {
      case WITHOUT_DIALECT -> new PeerEntry(Dialect.V2006, in);
      case WITH_DIALECT -> new PeerEntry(in.option(Dialect.values()), in);
      default ->
          throw new IllegalStateException(
              "the store has a stock peer's entry in format "
                  + format
                  + ", and this release reads up to "
                  + WITH_DIALECT);
    };
  }

  /** To be read after the fields. */
  public Endpoint endpoint() {
    return Endpoint.decode(fields, dialect);
  }
}
