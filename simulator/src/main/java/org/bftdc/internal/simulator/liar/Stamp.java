package org.bftdc.internal.simulator.liar;

import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;

/** Puts the good signature of one record under whatever it is given. */
record Stamp(Signed<?> own) implements Crypto {
  @Override
  public byte[] sign(byte[] content) {
    Decoder in = new Decoder(own.encode());
    in.blob();
    return in.blob();
  }

  @Override
  public boolean verify(Digest signer, byte[] content, byte[] signature) {
    return false;
  }
}
