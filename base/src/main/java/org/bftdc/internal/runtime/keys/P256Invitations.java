package org.bftdc.internal.runtime.keys;

import java.math.BigInteger;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Provider;
import java.security.Signature;
import java.security.interfaces.ECPrivateKey;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECFieldFp;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.ECParameterSpec;
import java.security.spec.ECPoint;
import java.security.spec.ECPrivateKeySpec;
import java.security.spec.ECPublicKeySpec;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Invitation;
import org.jspecify.annotations.Nullable;

/** Invitations as ECDSA keys on P-256. Ranges are checked here, so that all providers agree. */
public record P256Invitations(Provider provider) implements Invitation.Scheme {
  private static final String ALGORITHM = "SHA256withECDSAinP1363Format";
  private static final ECGenParameterSpec NAME = new ECGenParameterSpec("secp256r1");
  private static final ECParameterSpec CURVE = curve();

  private static ECParameterSpec curve() {
    try {
      AlgorithmParameters parameters = AlgorithmParameters.getInstance("EC");
      parameters.init(NAME);
      return parameters.getParameterSpec(ECParameterSpec.class);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has P-256", e);
    }
  }

  @Override
  public Invitation.Pair generate() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC", provider);
      generator.initialize(NAME);
      KeyPair pair = generator.generateKeyPair();
      ECPoint point = ((ECPublicKey) pair.getPublic()).getW();
      return new Invitation.Pair(
          new Invitation(fixed(((ECPrivateKey) pair.getPrivate()).getS())),
          new Invitation.Key(fixed(point.getAffineX()), fixed(point.getAffineY())));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(provider.getName() + " cannot make a P-256 key", e);
    }
  }

  @Override
  public Invitation.@Nullable Signature sign(Invitation invitation, byte[] content) {
    if (!isScalar(invitation.secret())) {
      return null;
    }
    try {
      Signature signature = Signature.getInstance(ALGORITHM, provider);
      signature.initSign(
          KeyFactory.getInstance("EC", provider)
              .generatePrivate(new ECPrivateKeySpec(number(invitation.secret()), CURVE)));
      signature.update(content);
      Decoder both = new Decoder(signature.sign());
      return new Invitation.Signature(both.digest(), both.digest());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(provider.getName() + " cannot sign with a P-256 key", e);
    }
  }

  @Override
  public boolean verify(Invitation.Key key, byte[] content, Invitation.Signature signed) {
    ECPoint point = new ECPoint(number(key.x()), number(key.y()));
    if (!onCurve(point) || !isScalar(signed.r()) || !isScalar(signed.s())) {
      return false;
    }
    try {
      Signature signature = Signature.getInstance(ALGORITHM, provider);
      signature.initVerify(
          KeyFactory.getInstance("EC", provider).generatePublic(new ECPublicKeySpec(point, CURVE)));
      signature.update(content);
      return signature.verify(new Encoder().digest(signed.r()).digest(signed.s()).bytes());
    } catch (GeneralSecurityException e) {
      return false;
    }
  }

  private static boolean onCurve(ECPoint point) {
    BigInteger prime = ((ECFieldFp) CURVE.getCurve().getField()).getP();
    BigInteger x = point.getAffineX();
    BigInteger y = point.getAffineY();
    BigInteger right =
        x.pow(2).add(CURVE.getCurve().getA()).multiply(x).add(CURVE.getCurve().getB());
    return x.max(y).compareTo(prime) < 0 && y.pow(2).subtract(right).mod(prime).signum() == 0;
  }

  private static boolean isScalar(Digest value) {
    return !value.equals(Digest.ZERO) && number(value).compareTo(CURVE.getOrder()) < 0;
  }

  private static BigInteger number(Digest value) {
    return new BigInteger(1, value.bytes());
  }

  private static Digest fixed(BigInteger value) {
    return new Digest(
        value.shiftRight(192).longValue(),
        value.shiftRight(128).longValue(),
        value.shiftRight(64).longValue(),
        value.longValue());
  }
}
