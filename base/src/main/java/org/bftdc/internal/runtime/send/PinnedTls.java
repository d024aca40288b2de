package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import org.apache.hc.client5.http.ssl.ClientTlsStrategyBuilder;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.client5.http.ssl.HostnameVerificationPolicy;
import org.apache.hc.client5.http.ssl.NoopHostnameVerifier;
import org.apache.hc.client5.http.ssl.TlsSocketStrategy;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.apache.hc.core5.http.ssl.TLS;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;

/**
 * At the address of a card with {@code tls = pinned}, trusts that card's key and nothing else. Any
 * other address is checked against the JVM's trust store.
 */
final class PinnedTls implements TlsSocketStrategy {
  private final Supplier<GroupFile> group;
  private final Predicate<Digest> spared;

  /** One for each set of keys, so that a session is never resumed under other pins. */
  private final Map<Set<Digest>, TlsSocketStrategy> byKeys = new ConcurrentHashMap<>();

  PinnedTls(Supplier<GroupFile> group, Predicate<Digest> spared) {
    this.group = group;
    this.spared = spared;
  }

  @Override
  public SSLSocket upgrade(
      Socket socket, String host, int port, @Nullable Object attachment, HttpContext context)
      throws IOException {
    // Members in one container share its address, and it can show only one of their keys.
    List<Card> there = group.get().cards().stream().filter(card -> isAt(card, host, port)).toList();
    Set<Digest> keys =
        there.stream()
            .filter(card -> card.pinned() && !succeeded(card.member(), there))
            .map(card -> card.member().key())
            .collect(Collectors.toUnmodifiableSet());
    return byKeys
        .computeIfAbsent(keys, PinnedTls::trusting)
        .upgrade(socket, host, port, attachment, context);
  }

  /** A replaced replica's card stays in the file for good, and its key may have leaked. */
  private boolean succeeded(Member old, List<Card> there) {
    return spared.test(old.key())
        && there.stream()
            .map(Card::member)
            .anyMatch(next -> next.url().equals(old.url()) && !spared.test(next.key()));
  }

  private static boolean isAt(Card card, String host, int port) {
    URI url = URI.create(card.member().url());
    return Urls.port(url) == port && Urls.bare(url.getHost()).equalsIgnoreCase(Urls.bare(host));
  }

  private static TlsSocketStrategy trusting(Set<Digest> keys) {
    if (keys.isEmpty()) {
      return DefaultClientTlsStrategy.createDefault();
    }
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, new TrustManager[] {new Pins(keys)}, null);
      // The key says who the peer is, so the names in its certificate do not matter.
      return ClientTlsStrategyBuilder.create()
          .setSslContext(context)
          .setTlsVersions(TLS.V_1_3)
          .setHostVerificationPolicy(HostnameVerificationPolicy.CLIENT)
          .setHostnameVerifier(NoopHostnameVerifier.INSTANCE)
          .buildClassic();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("the JDK has no TLS", e);
    }
  }

  private record Pins(Set<Digest> keys) implements X509TrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      if (chain.length == 0 || !keys.contains(Keys.id(chain[0]))) {
        throw new CertificateException(
            "the server's TLS key is not the one that the group file gives for this address");
      }
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      throw new CertificateException("these pins are for servers");
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
