package org.bftdc.internal.runtime.keys;

import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.regex.Pattern;
import javax.security.auth.callback.CallbackHandler;
import org.apache.wss4j.common.crypto.CryptoBase;
import org.apache.wss4j.common.crypto.CryptoType;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.bftdc.internal.protocol.record.Digest;

/** Gives WSS4J the one key that an envelope is signed with, already chosen from the group file. */
final class OneKeyCrypto extends CryptoBase {
  private final Digest id;
  private final X509Certificate certificate;
  private final PrivateKey ownKey;

  OneKeyCrypto(Digest id, X509Certificate certificate, PrivateKey ownKey) {
    this.id = id;
    this.certificate = certificate;
    this.ownKey = ownKey;
  }

  @Override
  public byte[] getSKIBytesFromCert(X509Certificate ignored) {
    return id.bytes();
  }

  @Override
  public X509Certificate[] getX509Certificates(CryptoType type) {
    return new X509Certificate[] {certificate};
  }

  @Override
  public String getX509Identifier(X509Certificate ignored) {
    return id.toString();
  }

  @Override
  public PrivateKey getPrivateKey(String alias, String password) {
    return ownKey;
  }

  @Override
  public PrivateKey getPrivateKey(X509Certificate other, CallbackHandler handler)
      throws WSSecurityException {
    throw refused();
  }

  @Override
  public PrivateKey getPrivateKey(PublicKey other, CallbackHandler handler)
      throws WSSecurityException {
    throw refused();
  }

  @Override
  public void verifyTrust(
      X509Certificate[] chain,
      boolean revocation,
      Collection<Pattern> subjects,
      Collection<Pattern> issuers)
      throws WSSecurityException {
    if (chain.length != 1 || !chain[0].equals(certificate)) {
      throw refused();
    }
  }

  @Override
  public void verifyTrust(PublicKey key) throws WSSecurityException {
    throw refused();
  }

  private static WSSecurityException refused() {
    return new WSSecurityException(WSSecurityException.ErrorCode.FAILED_AUTHENTICATION);
  }
}
