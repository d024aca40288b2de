package org.bftdc.internal.testkit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the manual's pages, for the tests that follow them. */
public final class Manual {
  private Manual() {}

  /** The content of each fenced block in one of the languages, which are a regular expression. */
  public static List<String> blocks(String markdown, String languages) {
    return Pattern.compile("(?ms)^```(?:" + languages + ")\n(.*?)^```")
        .matcher(markdown)
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  /** The page's blocks that are in none of the files under these paths, white space aside. */
  public static List<String> blocksNotIn(Path page, String languages, Path... sources)
      throws IOException {
    StringBuilder all = new StringBuilder();
    for (Path source : sources) {
      try (Stream<Path> files = Files.walk(source)) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          all.append(Files.readString(file));
        }
      }
    }
    List<String> blocks = blocks(Files.readString(page), languages);
    if (blocks.isEmpty()) {
      throw new IllegalArgumentException(page + " has no block of " + languages);
    }
    String code = squeezed(all.toString());
    return blocks.stream().filter(block -> !code.contains(squeezed(block))).toList();
  }

  private static String squeezed(String code) {
    return code.replaceAll("\\s+", " ").strip();
  }

  public static String section(String markdown, String title) {
    return Stream.of(markdown.split("(?m)^## "))
        .filter(section -> section.startsWith(title))
        .findFirst()
        .orElseThrow();
  }
}
