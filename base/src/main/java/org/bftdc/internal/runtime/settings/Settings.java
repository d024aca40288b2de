package org.bftdc.internal.runtime.settings;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Text;

/**
 * The {@code name = value} lines of a file, or of one {@code [section]} in it. Every error names
 * the setting and its line, which is why this is not {@link Properties}.
 */
public final class Settings {
  private static final Pattern DURATION = Pattern.compile("(\\d{1,9}) *(ms|s|m|min|h|d)");

  private record Entry(String value, String place) {}

  private final Path file;
  private final String title;
  private final String place;
  private final Map<String, Entry> entries = new LinkedHashMap<>();
  private final List<Settings> sections = new ArrayList<>();

  private Settings(Path file, String title, String place) {
    this.file = file;
    this.title = title;
    this.place = place;
  }

  public static Settings read(Path file) throws InvalidConfigException {
    Settings top = new Settings(file, "", file.toString());
    Settings current = top;
    int number = 0;
    for (String raw : TextFile.read(file).lines().toList()) {
      String place = file + ":" + ++number;
      String line = raw.replaceAll("\\h", " ").replaceFirst("(^| )#.*", "").strip();
      int equals = line.indexOf('=');
      if (line.startsWith("[") && line.endsWith("]")) {
        current = new Settings(file, line.substring(1, line.length() - 1).strip(), place);
        top.sections.add(current);
      } else if (equals > 0) {
        current.put(
            line.substring(0, equals).strip().toLowerCase(Locale.ROOT),
            line.substring(equals + 1).strip(),
            place);
      } else if (!line.isEmpty()) {
        throw new InvalidConfigException(place + ": expected 'name = value'");
      }
    }
    return top;
  }

  private void put(String name, String value, String at) throws InvalidConfigException {
    boolean quoted = value.length() > 1 && value.startsWith("\"") && value.endsWith("\"");
    Entry earlier =
        entries.put(name, new Entry(quoted ? value.substring(1, value.length() - 1) : value, at));
    if (earlier != null) {
      throw new InvalidConfigException(
          at + ": '" + Text.line(name) + "' is already set at " + earlier.place());
    }
  }

  /** Lets {@code BFTDC_KEY_PASSWORD} stand for {@code key-password}, and so on. */
  public void override(Collection<String> names, Map<String, String> environment) {
    for (String name : names) {
      String variable = "BFTDC_" + name.toUpperCase(Locale.ROOT).replace('-', '_');
      String value = environment.get(variable);
      if (value != null) {
        entries.put(name, new Entry(value, variable));
      }
    }
  }

  public void allowOnly(Collection<String> names) throws InvalidConfigException {
    for (Map.Entry<String, Entry> entry : entries.entrySet()) {
      if (!names.contains(entry.getKey())) {
        throw new InvalidConfigException(
            entry.getValue().place()
                + ": unknown setting '"
                + Text.line(entry.getKey())
                + "'; known are "
                + String.join(", ", names));
      }
    }
  }

  /** Refuses a file that a later release wrote. */
  public void checkFormat() throws InvalidConfigException {
    if (!optional("format").orElse("1").equals("1")) {
      throw invalid("format", "must be 1, the format that this release reads");
    }
  }

  public String title() {
    return title;
  }

  public List<Settings> sections() {
    return sections;
  }

  public Optional<String> optional(String name) {
    return Optional.ofNullable(entries.get(name))
        .map(Entry::value)
        .filter(value -> !value.isEmpty());
  }

  public String text(String name) throws InvalidConfigException {
    return optional(name).orElseThrow(() -> invalid(name, "is missing"));
  }

  public List<String> list(String name) {
    return optional(name).stream()
        .flatMap(value -> Stream.of(value.split("[, ]+")))
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** A path, relative to the file's own folder. */
  public Path path(String name, String fallback) throws InvalidConfigException {
    try {
      return file.toAbsolutePath().resolveSibling(optional(name).orElse(fallback)).normalize();
    } catch (InvalidPathException e) {
      throw invalid(name, "is not a path");
    }
  }

  public Path file() {
    return file;
  }

  public boolean flag(String name) throws InvalidConfigException {
    return switch (optional(name).orElse("false").toLowerCase(Locale.ROOT)) {
      case "true", "yes" -> true;
      case "false", "no" -> false;
      default -> throw invalid(name, "must be true or false");
    };
  }

  public int number(String name, int fallback, int max) throws InvalidConfigException {
    String value = optional(name).orElse(Integer.toString(fallback));
    if (!value.matches("\\d{1,9}")
        || Integer.parseInt(value) < 1
        || Integer.parseInt(value) > max) {
      throw invalid(name, "must be a whole number from 1 to " + max);
    }
    return Integer.parseInt(value);
  }

  public long millis(String name, long fallback) throws InvalidConfigException {
    Matcher matcher =
        DURATION.matcher(optional(name).orElse(fallback + "ms").toLowerCase(Locale.ROOT));
    long millis =
        !matcher.matches()
            ? 0
            : Long.parseLong(matcher.group(1))
                * switch (matcher.group(2)) {
                  case "ms" -> 1;
                  case "s" -> 1_000;
                  case "h" -> 3_600_000;
                  case "d" -> 86_400_000;
                  default -> 60_000;
                };
    if (millis < 1 || millis > Duration.ofDays(3650).toMillis()) {
      throw invalid(
          name,
          "must be a time from 1ms to 3650d with its unit, such as 500ms, 30s, 5m, 24h or 7d");
    }
    return millis;
  }

  /** An instant, in epoch milliseconds. */
  public long time(String name, long fallback) throws InvalidConfigException {
    try {
      return optional(name).map(time -> Instant.parse(time).toEpochMilli()).orElse(fallback);
    } catch (DateTimeParseException | ArithmeticException e) {
      throw invalid(name, "must be a time such as 2030-01-31T12:00:00Z");
    }
  }

  public InetSocketAddress socket(String name, String fallback) throws InvalidConfigException {
    String value = optional(name).orElse(fallback);
    int colon = value.lastIndexOf(':');
    try {
      return new InetSocketAddress(
          InetAddress.getByName(value.substring(0, Math.max(colon, 0))),
          Integer.parseInt(value.substring(colon + 1)));
    } catch (UnknownHostException | IllegalArgumentException e) {
      throw invalid(name, "must be a host of this machine and a port, such as 127.0.0.1:8401");
    }
  }

  /** An http or https URL without a final slash. */
  public String url(String name, String value) throws InvalidConfigException {
    try {
      return Urls.base(value);
    } catch (IllegalArgumentException e) {
      throw invalid(name, String.valueOf(e.getMessage()));
    }
  }

  public InvalidConfigException invalid(String name, String problem) {
    Entry entry = entries.get(name);
    return new InvalidConfigException(
        (entry == null ? place : entry.place()) + ": '" + name + "' " + problem);
  }

  public InvalidConfigException invalid(String problem) {
    return new InvalidConfigException(place + ": " + problem);
  }
}
