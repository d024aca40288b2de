package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import jakarta.transaction.TransactionManager;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URI;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import javax.sql.DataSource;
import javax.transaction.xa.XAResource;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.FakeBroker;
import org.bftdc.internal.testkit.TestGroup;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;

/** What stops the start, and what it says. No replica of the shared group runs. */
class StartupTest {
  private static TestGroup group;

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration(
      excludeName = {
        "org.springframework.boot.autoconfigure.orm.jpa.HibernateJpaAutoConfiguration",
        "org.springframework.boot.autoconfigure.data.jpa.JpaRepositoriesAutoConfiguration",
        "org.springframework.boot.autoconfigure.jms.artemis.ArtemisAutoConfiguration",
        "org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration",
        "org.springframework.boot.data.jpa.autoconfigure.DataJpaRepositoriesAutoConfiguration",
        "org.springframework.boot.artemis.autoconfigure.ArtemisAutoConfiguration"
      })
  static class Small {}

  @BeforeAll
  static void makeKeys(@TempDir Path dir) throws IOException {
    System.setProperty("derby.stream.error.file", "target/derby.log");
    group = new TestGroup(dir, "shop");
  }

  private static ConfigurableApplicationContext start(
      Consumer<GenericApplicationContext> beans, String... properties) {
    return new SpringApplicationBuilder(Small.class)
        .web(WebApplicationType.NONE)
        .properties(
            "bftdc.config=" + group.layout.configFile("shop"),
            "spring.main.banner-mode=off",
            "spring.datasource.url=jdbc:derby:memory:startup;create=true")
        .properties(properties)
        .initializers(context -> beans.accept((GenericApplicationContext) context))
        .run();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "bftdc.config= | bftdc.config is not set",
        "bftdc.config=nowhere/node.conf | nowhere/node.conf",
        "bftdc.peer.bank-0=http://127.0.0.1:1 | bftdc.peer.bank-0 is unknown",
        "bftdc.comit-timeout=5s | bftdc.commit-timeout, bftdc.outside",
        "bftdc.peers.nobody=http://127.0.0.1:1 | Use one of [bank-0, shop]",
        "bftdc.peers.bank-0=127.0.0.1 | bftdc.peers.bank-0 must be an http or https URL",
        "spring.datasource.url=jdbc:h2:mem:unfit | use Derby, PostgreSQL, MariaDB or MySQL"
      })
  void aWrongSettingIsNamed(String property, String message) {
    assertThatThrownBy(() -> start(beans -> {}, property))
        .rootCause()
        .hasMessageContaining(message);
  }

  private static void addPool(GenericApplicationContext beans) {
    beans.registerBean(
        "reports",
        DataSource.class,
        () -> {
          HikariDataSource pool = new HikariDataSource();
          pool.setJdbcUrl("jdbc:derby:memory:reports;create=true");
          pool.setMaximumPoolSize(1);
          return pool;
        });
  }

  @Test
  void aBeanThatWouldSlipPastTheTransactionsIsNamed() {
    assertThatThrownBy(() -> start(StartupTest::addPool))
        .hasMessageContainingAll("'reports' cannot do XA", "bftdc.outside");
    assertThatThrownBy(
            () ->
                start(
                    beans ->
                        beans.registerBean(
                            "transactionManager",
                            PlatformTransactionManager.class,
                            () -> new JdbcTransactionManager(beans.getBean(DataSource.class)))))
        .hasMessageContaining("'transactionManager' is not bftdc's");
  }

  @Test
  void aPreparedBranchThatNobodyAccountsForDegradesItsHealth(@TempDir Path dir) throws Exception {
    TestGroup running = new TestGroup(dir, "shop").start();
    FakeBroker broker = new FakeBroker();
    Digest other = new Digest(1, 2, 3, 4);
    broker.prepared.add(
        new BranchXid(
            new BranchKey(other, other), running.layout.config("shop").self().key(), other));
    try (running;
        ConfigurableApplicationContext context =
            start(
                beans -> beans.registerBean("broker", XAResource.class, () -> broker),
                "bftdc.config=" + running.layout.configFile("shop"))) {
      Object health = context.getBean("bftdcHealthIndicator");
      Method check = health.getClass().getInterfaces()[0].getMethod("health");
      Eventually.holds(
          () ->
              assertThat(check.invoke(health))
                  .asString()
                  .startsWith("DEGRADED")
                  .contains("quorum=true", "broker holds 1 prepared branch"));
      assertThat(broker.told).isEmpty();
    }
  }

  @Test
  void withTheGroupDownItStartsCommitsAloneAndSaysSo() throws Exception {
    FakeBroker broker = new FakeBroker();
    try (ConfigurableApplicationContext context =
        start(
            beans -> {
              addPool(beans);
              MutablePropertySources sources = beans.getEnvironment().getPropertySources();
              sources.addLast(
                  new SystemEnvironmentPropertySource(
                      "more-systemEnvironment", Map.of("BFTDC_LOG", "debug")));
              Map<String, Object> system =
                  new HashMap<>(beans.getEnvironment().getSystemProperties());
              system.put("bftdc.archive", "elsewhere");
              sources.replace(
                  "systemProperties", new MapPropertySource("systemProperties", system));
              beans.registerBean("broker", XAResource.class, () -> broker);
            },
            "bftdc.outside[0]=reports",
            "bftdc.commitTimeout=20s")) {
      TransactionManager manager = context.getBean(TransactionManager.class);
      manager.begin();
      manager.getTransaction().enlistResource(broker);
      manager.commit();
      assertThat(broker.told).endsWith("commit in one phase");
      Eventually.holds(() -> assertThat(broker.listings).hasPositiveValue());
      Object health = context.getBean("bftdcHealthIndicator");
      Method check = health.getClass().getInterfaces()[0].getMethod("health");
      Eventually.holds(() -> assertThat(check.invoke(health)).asString().startsWith("DEGRADED"));
    }
    assertThat(Ports.free(URI.create(group.layout.config("shop").self().url()).getPort())).isTrue();
  }

  @Test
  void anEmptyCommitTimeoutIsNoError() {
    try (ConfigurableApplicationContext context = start(beans -> {}, "bftdc.commit-timeout=")) {
      assertThat(context.isRunning()).isTrue();
    }
  }
}
