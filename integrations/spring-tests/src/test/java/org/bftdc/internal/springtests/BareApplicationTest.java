package org.bftdc.internal.springtests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.bftdc.internal.testkit.TestGroup;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The starter brings a Tomcat and the JMS API, and must need nothing that it does not bring. */
@Tag("spring")
class BareApplicationTest {
  private static final String LEFT_OUT =
      "hibernate|jpa|persistence|spring-orm|spring-data|data-commons|spring-jdbc|boot-jdbc|boot-sql"
          + "|artemis|spring-jms|boot-jms|boot-transaction|actuator|boot-health|boot-micrometer|cxf"
          + "|webmvc|websocket|boot-tomcat|boot-servlet|boot-web-server";

  @Test
  void anApplicationWithOnlyARestClientGetsTransactionsAndNoWebServer(@TempDir Path dir)
      throws Exception {
    TestGroup group = new TestGroup(dir, "initiator-only");
    Process process =
        CampaignProcesses.java(
                BareApplication.class,
                LEFT_OUT,
                List.of("--bftdc.config=" + group.layout.configFile("initiator-only")))
            .start();
    assertThat(new String(process.getInputStream().readAllBytes(), UTF_8))
        .contains("port: null", "a local transaction");
    assertThat(process.waitFor()).isZero();
  }
}
