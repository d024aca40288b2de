package org.bftdc.internal.runtime.group;

import java.io.ByteArrayInputStream;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.cert.CertificateEncodingException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPublicKey;
import org.bftdc.internal.protocol.record.Digest;

/** Certificates for P-256 keys. Trust comes from the group file, never from an issuer. */
public final class Keys {
  public static final BigInteger P256_ORDER =
      new BigInteger("FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551", 16);

  private Keys() {}

  /** A member's id: the digest of its public key, so that renewing a certificate keeps it. */
  public static Digest id(X509Certificate certificate) {
    return Digest.of(certificate.getPublicKey().getEncoded());
  }

  public static X509Certificate certificate(byte[] encoded) throws GeneralSecurityException {
    X509Certificate certificate =
        (X509Certificate)
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(encoded));
    if (!(certificate.getPublicKey() instanceof ECPublicKey key)
        || !key.getParams().getOrder().equals(P256_ORDER)) {
      throw new InvalidKeyException("the key is not an EC key on the curve P-256");
    }
    return certificate;
  }

  public static byte[] encoded(X509Certificate certificate) {
    try {
      return certificate.getEncoded();
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("a parsed certificate has an encoding", e);
    }
  }
}
