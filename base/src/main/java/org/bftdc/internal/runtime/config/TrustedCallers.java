package org.bftdc.internal.runtime.config;

import java.io.ByteArrayInputStream;
import java.net.InetAddress;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.TextFile;
import org.bftdc.internal.runtime.settings.Urls;

/**
 * The callers that need not sign, as two settings list them: by host, and by TLS client
 * certificate. Reading this looks up no name.
 *
 * @param keys the digests of the certificates' public keys
 */
public record TrustedCallers(
    String hostSetting,
    String certificateSetting,
    Set<InetAddress> addresses,
    List<String> names,
    Set<Digest> keys) {

  private static final Pattern NAME =
      Pattern.compile("(?=.*[A-Za-z])[\\w-]{1,63}(\\.[\\w-]{1,63}){0,126}\\.?");
  private static final Pattern PEM = Pattern.compile("-----BEGIN CERTIFICATE-----([^-]*)-----END");

  /** The callers that may use all of the node's services, including WS-AT. */
  static TrustedCallers peers(Settings settings) throws InvalidConfigException {
    return read(settings, "unsigned-peers", "unsigned-peer-certificates");
  }

  /** The callers that may use only a gateway's proxy. */
  static TrustedCallers ofProxy(Settings settings) throws InvalidConfigException {
    return read(settings, "proxy-callers", "proxy-caller-certificates");
  }

  private static TrustedCallers read(Settings settings, String hosts, String certificates)
      throws InvalidConfigException {
    Set<InetAddress> addresses = new HashSet<>();
    List<String> names = new ArrayList<>();
    for (String host : settings.list(hosts)) {
      if (NAME.matcher(host).matches()) {
        names.add(host);
      } else {
        addresses.add(
            Urls.literal(host)
                .orElseThrow(
                    () ->
                        settings.invalid(
                            hosts,
                            "takes host names and IP addresses, with no port, range or wildcard, not "
                                + Text.line(host))));
      }
    }
    Set<Digest> keys = new HashSet<>();
    for (String file : settings.list(certificates)) {
      try {
        keys.add(Keys.id(certificate(settings.file().toAbsolutePath().resolveSibling(file))));
      } catch (CertificateException | IllegalArgumentException e) {
        throw settings.invalid(
            certificates,
            "names " + Text.line(file) + ", which holds no X.509 certificate in PEM or DER");
      } catch (InvalidConfigException e) {
        throw settings.invalid(certificates, "cannot be used: " + e.getMessage());
      }
    }
    return new TrustedCallers(
        hosts, certificates, Set.copyOf(addresses), List.copyOf(names), Set.copyOf(keys));
  }

  /** The first certificate in the file, which is the caller's own. Its issuers are not trusted. */
  private static X509Certificate certificate(Path file)
      throws InvalidConfigException, CertificateException {
    byte[] bytes = TextFile.bytes(file);
    boolean der = bytes.length > 1 && bytes[0] == 0x30 && bytes[1] < 0;
    if (!der) {
      Matcher pem = PEM.matcher(TextFile.read(file));
      bytes = pem.find() ? Base64.getMimeDecoder().decode(pem.group(1)) : new byte[0];
    }
    return (X509Certificate)
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(bytes));
  }

  public boolean isEmpty() {
    return addresses.isEmpty() && names.isEmpty() && keys.isEmpty();
  }

  /** A warning for the operator, if any caller is trusted by address. */
  public Optional<String> risk() {
    return addresses.isEmpty() && names.isEmpty()
        ? Optional.empty()
        : Optional.of(
            hostSetting
                + " trusts by address: every program on those hosts, and every caller of a reverse proxy or tunnel there, needs no signature");
  }

  public String remedy() {
    return "make sure that no such proxy leads to this node, or use "
        + certificateSetting
        + " instead";
  }
}
