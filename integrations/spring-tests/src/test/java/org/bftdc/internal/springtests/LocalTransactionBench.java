package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.TestGroup;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Times a transaction that reads one row and updates it, with the starter and with Boot's own pool
 * and transaction manager. The two take turns in short rounds, so that both meet the same noise.
 */
class LocalTransactionBench {
  private static final int WARM_ROUNDS = 20;
  private static final int ROUNDS = 30;
  private static final int EACH = 100;

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration(
      excludeName = {
        "org.springframework.boot.autoconfigure.jms.artemis.ArtemisAutoConfiguration",
        "org.springframework.boot.artemis.autoconfigure.ArtemisAutoConfiguration"
      })
  static class Application {}

  @Test
  void run(@TempDir Path dir) throws Exception {
    System.setProperty("derby.stream.error.file", "target/derby.log");
    StringBuilder table = new StringBuilder("Median microseconds: without, with, ratio\n");
    TestGroup group = new TestGroup(dir, "shop");
    try (Servers servers = new Servers(dir)) {
      for (Resource kind : List.of(Resource.DERBY, Resource.POSTGRES, Resource.MARIADB)) {
        String url =
            kind.isServer()
                ? servers.url(kind)
                : "jdbc:derby:" + dir.resolve("db") + ";create=true";
        try (ConfigurableApplicationContext without = start(group, url, false);
            ConfigurableApplicationContext with = start(group, url, true)) {
          JdbcTemplate jdbc = with.getBean(JdbcTemplate.class);
          jdbc.update("INSERT INTO entry (id, note, version) VALUES ('1', '', 0)");
          for (boolean jpa : List.of(false, true)) {
            double[] micros = compare(work(without, jpa), work(with, jpa));
            table.append(
                "%-9s %-13s %6.0f %6.0f %5.2f%n"
                    .formatted(
                        kind.label(),
                        jpa ? "JPA" : "JdbcTemplate",
                        micros[0],
                        micros[1],
                        micros[1] / micros[0]));
          }
          assertThat(jdbc.queryForObject("SELECT version FROM entry", Integer.class))
              .isEqualTo(4 * (WARM_ROUNDS + ROUNDS) * EACH);
        }
      }
    }
    Files.writeString(Path.of("target/local-bench.txt"), table);
  }

  private static ConfigurableApplicationContext start(TestGroup group, String url, boolean on) {
    return new SpringApplicationBuilder(Application.class)
        .web(WebApplicationType.NONE)
        .properties(
            "bftdc.enabled=" + on,
            "bftdc.config=" + group.layout.configFile("shop"),
            "spring.datasource.url=" + url,
            "spring.jpa.hibernate.ddl-auto=update")
        .run();
  }

  private static Runnable work(ConfigurableApplicationContext context, boolean useJpa) {
    TransactionTemplate transactions = context.getBean(TransactionTemplate.class);
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
    EntityManager jpa =
        SharedEntityManagerCreator.createSharedEntityManager(
            context.getBean(EntityManagerFactory.class));
    return () ->
        transactions.executeWithoutResult(
            status -> {
              if (useJpa) {
                Entry entry = jpa.find(Entry.class, "1");
                entry.note = "after " + entry.version;
              } else {
                int version =
                    jdbc.queryForObject(
                        "SELECT version FROM entry WHERE id = ?", Integer.class, "1");
                jdbc.update("UPDATE entry SET version = ? WHERE id = ?", version + 1, "1");
              }
            });
  }

  private static double[] compare(Runnable... sides) {
    long[][] nanos = new long[sides.length][ROUNDS * EACH];
    for (int round = -WARM_ROUNDS; round < ROUNDS; round++) {
      for (int side = 0; side < sides.length; side++) {
        for (int i = 0; i < EACH; i++) {
          long start = System.nanoTime();
          sides[side].run();
          nanos[side][Math.max(0, round) * EACH + i] = System.nanoTime() - start;
        }
      }
    }
    return Stream.of(nanos)
        .mapToDouble(all -> Arrays.stream(all).sorted().toArray()[all.length / 2] / 1000.0)
        .toArray();
  }
}
