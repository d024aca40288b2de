package org.bftdc.internal.testbed;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the manual's pages. */
final class Manual {
  private Manual() {}

  /** The content of each fenced block in one of the languages, which are a regular expression. */
  static List<String> blocks(String markdown, String languages) {
    return Pattern.compile("(?ms)^```(?:" + languages + ")\n(.*?)^```")
        .matcher(markdown)
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  static String section(String markdown, String title) {
    return Stream.of(markdown.split("(?m)^## "))
        .filter(section -> section.startsWith(title))
        .findFirst()
        .orElseThrow();
  }
}
