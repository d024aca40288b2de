package org.bftdc.internal.runtime.keys;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.spec.ECGenParameterSpec;
import java.time.Duration;
import java.time.Instant;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.settings.Urls;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.SubjectKeyIdentifier;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/** Makes a key with a self-signed certificate. Running nodes never load this. */
public final class KeyMaker {
  private static final Duration VALIDITY = Duration.ofDays(3650);

  private KeyMaker() {}

  public static Identity make(String name) {
    return make(name, "localhost");
  }

  /** The host goes into the certificate for the clients that check names, such as browsers. */
  public static Identity make(String name, String host) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"));
      return certify(generator.generateKeyPair(), name, host);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("the JDK cannot make a P-256 key", e);
    }
  }

  /** The same key under a fresh certificate. */
  public static Identity renew(Identity old, String name, String host) {
    return certify(new KeyPair(old.certificate().getPublicKey(), old.key()), name, host);
  }

  @SuppressWarnings("JavaUtilDate") // The certificate builder takes Dates.
  private static Identity certify(KeyPair pair, String name, String host) {
    X500Name subject = new X500Name("CN=" + Card.checkName(name));
    String bare = Urls.bare(host);
    GeneralName address =
        new GeneralName(
            IPAddress.isValid(bare) ? GeneralName.iPAddress : GeneralName.dNSName, bare);
    Instant now = Instant.now();
    try {
      X509v3CertificateBuilder builder =
          new JcaX509v3CertificateBuilder(
                  subject,
                  new BigInteger(127, new SecureRandom()),
                  java.util.Date.from(now.minus(Duration.ofDays(1))),
                  java.util.Date.from(now.plus(VALIDITY)),
                  subject,
                  pair.getPublic())
              .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(address))
              .addExtension(
                  Extension.subjectKeyIdentifier,
                  false,
                  new SubjectKeyIdentifier(Digest.of(pair.getPublic().getEncoded()).bytes()));
      return new Identity(
          pair.getPrivate(),
          Keys.certificate(
              builder
                  .build(new JcaContentSignerBuilder(Keyring.ALGORITHM).build(pair.getPrivate()))
                  .getEncoded()));
    } catch (GeneralSecurityException | OperatorCreationException | IOException e) {
      throw new IllegalStateException("the JDK cannot certify a P-256 key", e);
    }
  }
}
