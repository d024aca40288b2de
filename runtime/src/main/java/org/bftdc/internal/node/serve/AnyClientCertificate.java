package org.bftdc.internal.node.serve;

import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import javax.net.ssl.X509TrustManager;

/**
 * Lets a handshake finish whatever certificate the client shows. That grants nothing: the client
 * has only proved that it holds the key, which {@link CallerCheck} then looks for in its list. A
 * member with some other certificate can still sign. Tomcat makes this class by its name.
 */
public final class AnyClientCertificate implements X509TrustManager {
  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType) {}

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw new CertificateException("this is for clients");
  }

  /** None, so that a client offers its certificate whoever issued it. */
  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }
}
