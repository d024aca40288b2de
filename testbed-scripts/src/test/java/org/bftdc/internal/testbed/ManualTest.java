package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.bftdc.internal.testkit.Manual;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManualTest {
  @ParameterizedTest
  @ValueSource(strings = {"initiator.md", "participant.md"})
  void everySnippetIsInTheExample(String page) throws IOException {
    assertThat(
            Manual.blocksNotIn(
                Path.of("../docs", page),
                "java|xml",
                Path.of("../example/pom.xml"),
                Path.of("../example/src")))
        .isEmpty();
  }
}
