package org.bftdc.internal.runtime.keys;

import com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.Provider;
import java.security.PublicKey;
import java.security.Security;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** The node's key and the group's, each translated once for the fastest provider that loads. */
public final class Keyring implements Crypto {
  static final String ALGORITHM = "SHA256withECDSA";

  private static final Logger LOG = Log.of(Keyring.class);

  /** A member's certificate, and its key in the provider's own form. */
  record Trusted(X509Certificate certificate, PublicKey key) {}

  private final Provider provider;
  private final Identity identity;
  private final Digest self;
  private final PrivateKey privateKey;
  private volatile Map<Digest, Trusted> trusted = Map.of();

  public Keyring(Identity identity, GroupFile group, Provider provider) {
    this.provider = provider;
    this.identity = identity;
    this.self = identity.id();
    this.privateKey = (PrivateKey) translate(identity.key());
    trust(group);
  }

  /** The native provider, or the JDK's where that does not load. Neither is installed globally. */
  public static Provider bestProvider() {
    Throwable problem;
    try {
      problem = AmazonCorrettoCryptoProvider.INSTANCE.getLoadingError();
      if (problem == null) {
        return AmazonCorrettoCryptoProvider.INSTANCE;
      }
    } catch (LinkageError e) {
      problem = e;
    }
    LOG.warn(
        "signing with the JDK's slower provider, since the native one did not load: {}",
        Errors.cause(problem));
    return Security.getProvider("SunEC");
  }

  public void trust(GroupFile group) {
    Map<Digest, Trusted> keys = new HashMap<>();
    for (Card card : group.cards()) {
      keys.put(
          card.member().key(),
          new Trusted(
              card.certificate(), (PublicKey) translate(card.certificate().getPublicKey())));
    }
    trusted = keys;
  }

  @Override
  public byte[] sign(byte[] content) {
    try {
      Signature signature = Signature.getInstance(ALGORITHM, provider);
      signature.initSign(privateKey);
      signature.update(content);
      return signature.sign();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("cannot sign with a key that was checked at the start", e);
    }
  }

  @Override
  public boolean verify(Digest signer, byte[] content, byte[] signed) {
    Trusted member = trusted.get(signer);
    if (member == null || !CanonicalSignature.is(signed)) {
      return false;
    }
    try {
      Signature signature = Signature.getInstance(ALGORITHM, provider);
      signature.initVerify(member.key());
      signature.update(content);
      return signature.verify(signed);
    } catch (GeneralSecurityException e) {
      // The bytes are not a signature.
      return false;
    }
  }

  @Override
  public Invitation.Scheme invitations() {
    return new P256Invitations(provider);
  }

  Provider provider() {
    return provider;
  }

  Digest self() {
    return self;
  }

  X509Certificate certificate() {
    return identity.certificate();
  }

  PrivateKey privateKey() {
    return privateKey;
  }

  @Nullable Trusted trusted(Digest key) {
    return trusted.get(key);
  }

  private Key translate(Key key) {
    try {
      return KeyFactory.getInstance("EC", provider).translateKey(key);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(provider.getName() + " cannot use a P-256 key", e);
    }
  }
}
