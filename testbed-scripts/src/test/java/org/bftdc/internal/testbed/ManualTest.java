package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManualTest {
  private static String squeezed(String code) {
    return code.replaceAll("\\s+", " ").strip();
  }

  @ParameterizedTest
  @ValueSource(strings = {"initiator.md", "participant.md"})
  void everySnippetIsInTheExample(String page) throws IOException {
    StringBuilder example = new StringBuilder(Files.readString(Path.of("../example/pom.xml")));
    try (Stream<Path> files = Files.walk(Path.of("../example/src"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        example.append(Files.readString(file));
      }
    }
    assertThat(Manual.blocks(Files.readString(Path.of("../docs", page)), "java|xml"))
        .isNotEmpty()
        .allSatisfy(
            snippet -> assertThat(squeezed(example.toString())).contains(squeezed(snippet)));
  }
}
