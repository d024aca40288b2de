package org.bftdc.internal.testbed.bench;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;

/** Lets this JVM's clients, audit and probes speak TLS to one group's nodes, and to no others. */
final class PinnedClients {
  private PinnedClients() {}

  static void trust(GroupFile group) throws IOException {
    try {
      KeyStore members = KeyStore.getInstance("PKCS12");
      members.load(null, null);
      for (Card card : group.cards()) {
        members.setCertificateEntry(card.member().name(), card.certificate());
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(members);
      SSLContext tls = SSLContext.getInstance("TLSv1.3");
      tls.init(null, trust.getTrustManagers(), null);
      HttpsURLConnection.setDefaultSSLSocketFactory(tls.getSocketFactory());
      // The key shows which member it is, whatever names its certificate has.
      HttpsURLConnection.setDefaultHostnameVerifier((host, session) -> host.equals("127.0.0.1"));
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot set up TLS: " + Errors.cause(e), e);
    }
  }
}
