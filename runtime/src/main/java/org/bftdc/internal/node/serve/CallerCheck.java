package org.bftdc.internal.node.serve;

import jakarta.servlet.http.HttpServletRequest;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.bftdc.internal.runtime.config.TrustedCallers;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.send.NameLookup;
import org.bftdc.internal.runtime.settings.Urls;
import org.slf4j.Logger;

/** Tells whether a request comes from one of the callers that need not sign. It never blocks. */
public final class CallerCheck implements AutoCloseable {
  private static final Logger LOG = Log.of(CallerCheck.class);
  private static final String CLIENT_CHAIN = "jakarta.servlet.request.X509Certificate";
  private static final List<String> RELAY_HEADERS =
      List.of("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP", "Via");

  private final TrustedCallers callers;
  private final FollowedNames names;
  private final AtomicBoolean warnedOfRelay = new AtomicBoolean();

  public CallerCheck(TrustedCallers callers) {
    this.callers = callers;
    this.names =
        new FollowedNames(callers.hostSetting(), callers.names(), new NameLookup()::resolve);
    callers.risk().ifPresent(risk -> LOG.warn("{}; {}", risk, callers.remedy()));
  }

  boolean passes(HttpServletRequest request) {
    return !callers.isEmpty() && (hasCertificate(request) || hasAddress(request));
  }

  /** The handshake has shown that the caller holds the key of the chain's first certificate. */
  private boolean hasCertificate(HttpServletRequest request) {
    return !callers.keys().isEmpty()
        && request.getAttribute(CLIENT_CHAIN) instanceof X509Certificate[] chain
        && chain.length > 0
        && callers.keys().contains(Keys.id(chain[0]));
  }

  private boolean hasAddress(HttpServletRequest request) {
    boolean listed =
        Urls.literal(request.getRemoteAddr())
            .filter(address -> callers.addresses().contains(address) || names.contains(address))
            .isPresent();
    if (listed
        && !warnedOfRelay.get()
        && RELAY_HEADERS.stream().anyMatch(header -> request.getHeader(header) != null)
        && !warnedOfRelay.getAndSet(true)) {
      LOG.warn(
          "{} trusts {}, and a request from there says that a reverse proxy relayed it: all callers of that proxy are trusted; {}",
          callers.hostSetting(),
          request.getRemoteAddr(),
          callers.remedy());
    }
    return listed;
  }

  @Override
  public void close() {
    names.close();
  }
}
