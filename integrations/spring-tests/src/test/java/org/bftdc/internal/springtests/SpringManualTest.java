package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.bftdc.internal.testkit.Manual;
import org.junit.jupiter.api.Test;

class SpringManualTest {
  @Test
  void everySnippetIsInCodeThatIsCompiled() throws IOException {
    for (String page : List.of("README.md", "docs/spring.md", "docs/jta.md")) {
      assertThat(
              Manual.blocksNotIn(
                  Path.of("../..", page),
                  "java|xml|properties",
                  Path.of("../../spring-example/pom.xml"),
                  Path.of("../../spring-example/shop/src"),
                  Path.of("../jta/src/test/java"),
                  Path.of("src/test/java")))
          .as(page)
          .isEmpty();
    }
  }
}
