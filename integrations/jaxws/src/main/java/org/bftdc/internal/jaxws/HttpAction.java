package org.bftdc.internal.jaxws;

import jakarta.xml.ws.handler.MessageContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The action in a request's HTTP headers, by which a stack may pick the operation. */
final class HttpAction {
  private static final Pattern PARAMETER =
      Pattern.compile("(?i);\\s*action\\s*=\\s*(\"[^\"]*\"|[^;\\s]*)");

  private HttpAction() {}

  /** The distinct ones, of the SOAPAction header and the Content-Type, that are not empty. */
  static List<String> all(MessageContext context, String contentType) {
    List<String> found = new ArrayList<>(header(context, "SOAPAction"));
    for (String type :
        Stream.concat(Stream.of(contentType), header(context, "Content-Type").stream()).toList()) {
      PARAMETER.matcher(type).results().forEach(match -> found.add(match.group(1)));
    }
    return found.stream()
        .map(action -> action.strip().replaceAll("^\"|\"$", ""))
        .filter(action -> !action.isEmpty())
        .distinct()
        .toList();
  }

  private static List<String> header(MessageContext context, String name) {
    List<String> values = new ArrayList<>();
    if (context.get(MessageContext.HTTP_REQUEST_HEADERS) instanceof Map<?, ?> headers) {
      headers.forEach(
          (key, value) -> {
            if (name.equalsIgnoreCase(String.valueOf(key)) && value instanceof List<?> list) {
              list.forEach(each -> values.add(Objects.toString(each, "")));
            }
          });
    }
    return values;
  }
}
