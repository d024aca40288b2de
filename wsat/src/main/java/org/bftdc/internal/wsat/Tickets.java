package org.bftdc.internal.wsat;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Optional;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.bftdc.internal.protocol.record.Digest;

/**
 * Seals tickets with a store's secret id. Nobody can guess one, and one that opens was issued under
 * this very store.
 */
public final class Tickets {
  /** Peers keep tickets in their logs, so this is a stored format. */
  private static final String FORMAT = "1";

  private static final String ALGORITHM = "HmacSHA256";

  private final SecretKeySpec secret;

  public Tickets(Digest storeId) {
    secret = new SecretKeySpec(storeId.bytes(), ALGORITHM);
  }

  public String seal(Ticket ticket) {
    String plain = FORMAT + "." + ticket.use() + "." + ticket.tx() + "." + ticket.branch();
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(secret);
      return plain + "." + Digest.wrap(mac.doFinal(plain.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has " + ALGORITHM, e);
    }
  }

  public Optional<Ticket> open(String text) {
    return claimed(text)
        .filter(t -> MessageDigest.isEqual(seal(t).getBytes(UTF_8), text.getBytes(UTF_8)));
  }

  /** What a ticket says, whoever has made it. */
  static Optional<Ticket> claimed(String text) {
    String[] parts = text.split("\\.", 6);
    if (parts.length != 5 || !parts[0].equals(FORMAT)) {
      return Optional.empty();
    }
    try {
      return Optional.of(
          new Ticket(Ticket.Use.valueOf(parts[1]), Digest.parse(parts[2]), Digest.parse(parts[3])));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
