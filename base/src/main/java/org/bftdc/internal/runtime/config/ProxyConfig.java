package org.bftdc.internal.runtime.config;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.Settings;
import org.bftdc.internal.wsdl.Dialect;

/**
 * The settings of a gateway's proxy.
 *
 * @param dialects what the server speaks at and below a path; the empty path covers all
 * @param aliases other base URLs under which the server advertises itself
 * @param maxExpanded how many bytes a compressed body may expand to
 */
public record ProxyConfig(Map<String, Dialect> dialects, List<String> aliases, long maxExpanded) {
  static ProxyConfig read(Settings settings) throws InvalidConfigException {
    Map<String, Dialect> dialects = new HashMap<>();
    for (String item : settings.list("server-dialect")) {
      int equals = item.lastIndexOf('=');
      String path = item.substring(0, Math.max(0, equals)).replaceFirst("/+$", "");
      Optional<Dialect> dialect = Dialect.labelled(item.substring(equals + 1));
      if (dialect.isEmpty()
          || (equals >= 0 && !item.startsWith("/"))
          || dialects.put(path, dialect.get()) != null) {
        throw settings.invalid(
            "server-dialect",
            "must be 2006/06 or 2004/10, or a list with one for each path, such as 2006/06, /old=2004/10");
      }
    }
    return new ProxyConfig(
        Map.copyOf(dialects),
        StockConfig.urls(settings, "dial"),
        (long) settings.number("max-expanded-mb", 256, 1 << 20) << 20);
  }

  /** The dialect of the service at this path, if the configuration says. */
  public Optional<Dialect> dialectAt(String path) {
    return dialects.entrySet().stream()
        .filter(entry -> (path + "/").startsWith(entry.getKey() + "/"))
        .max(Comparator.comparingInt(entry -> entry.getKey().length()))
        .map(Map.Entry::getValue);
  }
}
