package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStreamWriter;
import java.io.Reader;
import java.io.Writer;
import java.nio.charset.Charset;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Passes on the reply to a GET. In a WSDL or a schema it changes the addresses that a client would
 * follow, and no other character: a namespace or an action may look like an address too.
 *
 * @param toProxy changes an address as it stands in XML
 */
record DescriptionReply(
    HttpServletResponse response, ContentCoding coding, UnaryOperator<String> toProxy)
    implements Upstream.Reader {
  private static final int PEEK = 32 << 10;
  private static final int MAX_TAG = 64 << 10;

  /** Servers give a static file whatever type they know for its name. */
  private static final Pattern TYPES =
      Pattern.compile("|.*(xml|wsdl|xsd).*|text/plain|application/octet-stream");

  private static final String TAG = "<(?:[^\\s<>:!?]++:)?";
  private static final Pattern FIRST_TAG = Pattern.compile(TAG + "([^\\s<>:!?/]++)");
  private static final Pattern REFERRING =
      Pattern.compile(
          TAG + "(?:import|include|redefine|override|address|endpoint|PolicyReference)\\s");
  private static final Pattern ATTRIBUTE =
      Pattern.compile(
          "(\\s(?:location|schemaLocation|address|URI)\\s*+=\\s*+[\"']\\s*+)([^\"']*+)");
  private static final Pattern ENDPOINT_ADDRESS =
      Pattern.compile("^(" + TAG + "Address(?:\\s[^>]*+)?>\\s*+)(\\S++)");

  @Override
  public void read(Upstream.Reply reply) throws IOException {
    Optional<Charset> units = unitsIfDescription(reply);
    if (units.isEmpty()) {
      reply.passTo(response);
      return;
    }
    try (InputStream decoded = coding.decode(reply.body(), reply.headers())) {
      Upstream.Reply changed =
          new Upstream.Reply(reply.status(), reply.headers().forNewBody(), -1, reply.body());
      Writer out = new OutputStreamWriter(changed.begin(response), units.get());
      copy(new BufferedReader(new InputStreamReader(decoded, units.get())), out);
      out.flush();
    }
  }

  private Optional<Charset> unitsIfDescription(Upstream.Reply reply) throws IOException {
    if (reply.status() != HttpServletResponse.SC_OK
        || !TYPES.matcher(MediaType.of(reply.headers()).name()).matches()) {
      return Optional.empty();
    }
    byte[] start;
    try (InputStream in =
        coding.decode(new ByteArrayInputStream(reply.peek(2 * PEEK)), reply.headers())) {
      start = in.readNBytes(PEEK);
    }
    // The first bytes show whether it is UTF-16, and nothing else matters here.
    Charset units = XmlEncoding.of(start, 0, "UTF-8").units();
    Matcher root = FIRST_TAG.matcher(new String(start, units).replaceAll("(?s)<!--.*?(-->|$)", ""));
    return root.find() && root.group(1).matches("definitions|description|schema")
        ? Optional.of(units)
        : Optional.empty();
  }

  /** No attribute can hold a '<', so each piece is one tag and the text after it. */
  private void copy(Reader in, Writer out) throws IOException {
    StringBuilder piece = new StringBuilder();
    for (int c = in.read(); c >= 0; c = in.read()) {
      if (c == '<' || piece.length() == MAX_TAG) {
        out.write(rewrite(piece));
        piece.setLength(0);
      }
      piece.append((char) c);
    }
    out.write(rewrite(piece));
  }

  private String rewrite(CharSequence piece) {
    return (REFERRING.matcher(piece).lookingAt() ? ATTRIBUTE : ENDPOINT_ADDRESS)
        .matcher(piece)
        .replaceAll(
            found -> Matcher.quoteReplacement(found.group(1) + toProxy.apply(found.group(2))));
  }
}
