package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.bftdc.internal.node.serve.RefusedException;
import org.jspecify.annotations.Nullable;

/** The header fields of an HTTP message or a MIME part, in order. */
record Headers(List<Map.Entry<String, String>> fields) {
  /** These describe one connection or one framing (RFC 9110, sections 7.6.1 and 11.7). */
  private static final List<String> HOP_BY_HOP =
      List.of(
          "Connection",
          "Content-Length",
          "Expect",
          "Host",
          "Keep-Alive",
          "Proxy-Authenticate",
          "Proxy-Authentication-Info",
          "Proxy-Authorization",
          "Proxy-Connection",
          "TE",
          "Trailer",
          "Transfer-Encoding",
          "Upgrade");

  static Headers of(HttpServletRequest request) {
    List<Map.Entry<String, String>> fields = new ArrayList<>();
    for (String name : Collections.list(request.getHeaderNames())) {
      Collections.list(request.getHeaders(name))
          .forEach(value -> fields.add(Map.entry(name, value)));
    }
    return new Headers(fields);
  }

  /** Without the hop-by-hop fields, and those that Connection names. */
  Headers endToEnd() {
    return without(
        Stream.concat(HOP_BY_HOP.stream(), tokens("Connection").stream()).toArray(String[]::new));
  }

  /** For a body that the proxy has decoded and changed. */
  Headers forNewBody() {
    return without(
        "Content-Encoding", "Content-MD5", "Content-Digest", "Repr-Digest", "Digest", "ETag");
  }

  List<String> all(String name) {
    return fields.stream()
        .filter(field -> field.getKey().equalsIgnoreCase(name))
        .map(Map.Entry::getValue)
        .toList();
  }

  /**
   * The one field of that name, if any. Two values are an error: readers might take different ones.
   */
  @Nullable String only(String name) throws RefusedException {
    List<String> values = all(name).stream().distinct().toList();
    if (values.size() > 1) {
      throw RefusedException.malformed("the header " + name + " is there twice");
    }
    return values.isEmpty() ? null : values.get(0);
  }

  /** The members of a list field, in lower case. */
  List<String> tokens(String name) {
    return all(name).stream()
        .flatMap(value -> Stream.of(value.split(",")))
        .map(token -> token.strip().toLowerCase(Locale.ROOT))
        .filter(token -> !token.isEmpty())
        .toList();
  }

  Headers without(String... names) {
    return new Headers(
        fields.stream()
            .filter(field -> Stream.of(names).noneMatch(field.getKey()::equalsIgnoreCase))
            .toList());
  }

  Headers plus(String name, String value) {
    return new Headers(Stream.concat(fields.stream(), Stream.of(Map.entry(name, value))).toList());
  }

  Headers map(String name, UnaryOperator<String> change) {
    return new Headers(
        fields.stream()
            .map(
                f ->
                    f.getKey().equalsIgnoreCase(name)
                        ? Map.entry(name, change.apply(f.getValue()))
                        : f)
            .toList());
  }
}
