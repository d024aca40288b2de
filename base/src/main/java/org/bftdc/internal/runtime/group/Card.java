package org.bftdc.internal.runtime.group;

import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Base64;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.runtime.settings.Urls;

/**
 * What a member makes public: its name, roles, address and certificate.
 *
 * @param pinned whether its address speaks TLS with this very key. Otherwise an https address is a
 *     proxy's, with a certificate that the JVM trusts
 */
public record Card(Member member, X509Certificate certificate, boolean pinned) {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

  /** An https address is pinned. */
  public static Card of(String name, Set<Role> roles, String url, X509Certificate certificate) {
    return new Card(
        new Member(
            checkName(name), Keys.id(certificate), roles, Urls.base(url), Member.NOT_REMOVED),
        certificate,
        Urls.secure(url));
  }

  public Card removedAt(long time) {
    return new Card(
        new Member(member.name(), member.key(), member.roles(), member.url(), time),
        certificate,
        pinned);
  }

  public static String checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "a name is up to 64 letters, digits, dots, dashes and underscores");
    }
    return name;
  }

  public static Role role(String label) {
    return Stream.of(Role.values())
        .filter(role -> role.label().equalsIgnoreCase(label.strip()))
        .findFirst()
        .orElseThrow(
            () -> new IllegalArgumentException("must be replica, initiator or participant"));
  }

  static Card read(Settings section) throws InvalidConfigException {
    section.allowOnly(List.of("role", "url", "tls", "certificate", "removed"));
    Set<Role> roles = EnumSet.noneOf(Role.class);
    section.text("role");
    try {
      section.list("role").forEach(label -> roles.add(role(label)));
    } catch (IllegalArgumentException e) {
      throw section.invalid("role", String.valueOf(e.getMessage()));
    }
    X509Certificate certificate;
    try {
      certificate =
          Keys.certificate(
              Base64.getDecoder().decode(section.text("certificate").replace(" ", "")));
    } catch (IllegalArgumentException | GeneralSecurityException e) {
      throw section.invalid(
          "certificate", "must be an X.509 certificate for a P-256 key, in base64 on one line");
    }
    long removedAt = section.time("removed", Member.NOT_REMOVED);
    if (removedAt != Member.NOT_REMOVED && roles.contains(Role.REPLICA)) {
      throw section.invalid(
          "removed",
          "is not for replicas: one leaves when its sets are retired, by 'bftdc group --remove'");
    }
    try {
      return new Card(
          new Member(
              checkName(section.title()),
              Keys.id(certificate),
              roles,
              section.url("url", section.text("url")),
              removedAt),
          certificate,
          pinned(section));
    } catch (IllegalArgumentException e) {
      throw section.invalid(String.valueOf(e.getMessage()));
    }
  }

  private static boolean pinned(Settings section) throws InvalidConfigException {
    String tls = section.optional("tls").orElse("proxy");
    boolean pinned = tls.equalsIgnoreCase("pinned");
    if (!pinned && !tls.equalsIgnoreCase("proxy")) {
      throw section.invalid("tls", "must be pinned or proxy");
    }
    if (pinned && !Urls.secure(section.text("url"))) {
      throw section.invalid("tls", "needs an https url");
    }
    return pinned;
  }

  /** The card as a section of a group file. */
  public String text() {
    return "["
        + member.name()
        + "]\n"
        + "role = "
        + member.roles().stream().map(Role::label).collect(Collectors.joining(", "))
        + "\n"
        + "url = "
        + member.url()
        + "\n"
        + (pinned ? "tls = pinned\n" : "")
        + (member.removed() ? "removed = " + Instant.ofEpochMilli(member.removedAt()) + "\n" : "")
        + "certificate = "
        + Base64.getEncoder().encodeToString(Keys.encoded(certificate))
        + "\n";
  }
}
