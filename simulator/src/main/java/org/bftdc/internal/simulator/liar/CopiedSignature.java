package org.bftdc.internal.simulator.liar;

import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;

/** Signs any content with the signature of another record. */
record CopiedSignature(Signed<?> own) implements Crypto {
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
