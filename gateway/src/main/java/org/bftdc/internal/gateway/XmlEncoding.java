package org.bftdc.internal.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * The encoding of an XML document: by its first bytes, else by its Content-Type, else by its
 * declaration.
 *
 * @param mark the length of its byte order mark
 * @param label what its Content-Type says
 * @param declared what its XML declaration says
 */
record XmlEncoding(Charset charset, int mark, @Nullable String label, @Nullable String declared) {
  /** How much of a document {@link #of} looks at. */
  static final int START = 512;

  private static final Pattern DECLARATION =
      Pattern.compile("<\\?xml\\s[^>]*?encoding\\s*=\\s*[\"']([^\"']*)");

  /** In these, a byte below 128 is always that ASCII character. */
  private static final Pattern NARROW =
      Pattern.compile("(?i)utf-?8|(us-)?ascii|iso-8859-\\d+|windows-125\\d");

  private static final Pattern WIDE = Pattern.compile("(?i)utf-?16([bl]e)?");

  static XmlEncoding of(byte[] bytes, int from, @Nullable String label) throws RefusedException {
    String start = new String(bytes, from, Math.min(START, bytes.length - from), ISO_8859_1);
    Charset evident = null;
    if (start.matches("(?s)(\\xFE\\xFF|\\x00[^\\x00]).*")) {
      evident = UTF_16BE;
    } else if (start.matches("(?s)(\\xFF\\xFE|[^\\x00]\\x00).*")) {
      evident = UTF_16LE;
    } else if (start.matches("(?s)\\xEF\\xBB\\xBF.*")) {
      evident = UTF_8;
    }
    int mark = UTF_8.equals(evident) ? 3 : evident != null && start.charAt(0) >= 0xFE ? 2 : 0;
    Matcher declaration = DECLARATION.matcher(start.substring(mark).replace("\0", ""));
    String declared = declaration.lookingAt() ? declaration.group(1) : null;
    return new XmlEncoding(
        evident != null ? evident : named(label != null ? label : declared), mark, label, declared);
  }

  private static Charset named(@Nullable String name) throws RefusedException {
    try {
      return name == null ? UTF_8 : Charset.forName(name);
    } catch (IllegalArgumentException e) {
      throw RefusedException.unsupported("the encoding " + name + " is not known");
    }
  }

  /** Parses a whole envelope. */
  static Envelope parse(byte[] xml, @Nullable String label) throws RefusedException, SoapFault {
    XmlEncoding encoding = of(xml, 0, label);
    return Envelope.parse(
        Arrays.copyOfRange(xml, encoding.mark, xml.length), encoding.charset.name());
  }

  /** The bytes in a code unit. */
  int width() {
    return charset.equals(UTF_16BE) || charset.equals(UTF_16LE) ? 2 : 1;
  }

  /** A charset with one char for each code unit, in which markup can be found and the rest kept. */
  Charset units() {
    return width() == 2 ? charset : ISO_8859_1;
  }

  /** Refuses a call in which the server might find other markup than the proxy does. */
  void checkUnambiguous() throws RefusedException {
    for (String name : new String[] {label, declared}) {
      if (name != null && !NARROW.matcher(name).matches() && !WIDE.matcher(name).matches()) {
        throw RefusedException.unsupported(
            "the proxy takes UTF-8, UTF-16 and one-byte encodings, not " + name);
      }
    }
    String claim = label != null ? label : declared;
    if (claim == null) {
      return;
    }
    Charset claimed = named(claim);
    boolean fits =
        width() == 2
            ? claimed.equals(UTF_16) || claimed.equals(charset)
            : NARROW.matcher(claim).matches();
    if (!fits) {
      throw RefusedException.malformed(
          "it is said to be in "
              + claim
              + ", but its bytes are "
              + (width() == 2 ? "in " + charset : "not"));
    }
  }
}
