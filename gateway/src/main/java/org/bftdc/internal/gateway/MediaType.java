package org.bftdc.internal.gateway;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.node.serve.RefusedException;
import org.bftdc.internal.wsdl.Soap;
import org.jspecify.annotations.Nullable;

/** A Content-Type. Its name, and those of its parameters, are in lower case. */
record MediaType(String name, Map<String, String> parameters) {
  /** Lenient, since real clients leave values with slashes and colons unquoted. */
  private static final Pattern PARAMETER =
      Pattern.compile(";\\s*+([^\\s;=]++)\\s*+=\\s*+(?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|([^;]*+))");

  static MediaType of(Headers headers) throws RefusedException {
    String text = Objects.toString(headers.only("Content-Type"), "");
    Map<String, String> parameters = new HashMap<>();
    for (Matcher found = PARAMETER.matcher(text); found.find(); ) {
      String key = found.group(1).toLowerCase(Locale.ROOT);
      String value =
          found.group(2) == null
              ? found.group(3).strip()
              : found.group(2).replaceAll("\\\\(.)", "$1");
      String earlier = parameters.put(key, value);
      if (earlier != null && !earlier.equalsIgnoreCase(value)) {
        throw RefusedException.malformed("the Content-Type has two values for " + key);
      }
    }
    return new MediaType(text.split(";", 2)[0].strip().toLowerCase(Locale.ROOT), parameters);
  }

  @Nullable String get(String parameter) {
    return parameters.get(parameter);
  }

  /** MTOM, or SOAP with Attachments. */
  boolean isMultipart() {
    return name.equals("multipart/related");
  }

  boolean holdsSoap() {
    return isMultipart() || Soap.ofContentType(name).isPresent();
  }
}
