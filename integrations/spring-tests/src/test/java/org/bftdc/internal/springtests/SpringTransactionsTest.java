package org.bftdc.internal.springtests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.jms.ConnectionFactory;
import jakarta.jms.JMSContext;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.SynchronizationType;
import jakarta.transaction.UserTransaction;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.bftdc.internal.jta.JtaManager;
import org.bftdc.internal.testkit.Eventually;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.context.internal.JTASessionContext;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.junit.jupiter.api.Test;
import org.slf4j.Logger;
import org.slf4j.MDC;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jms.core.JmsTemplate;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.NestedTransactionNotSupportedException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.client.RestClient;

/** Spring's and Hibernate's use of JTA, in the application that begins the transaction. */
class SpringTransactionsTest extends TwoApplications {
  private static EntityManagerFactory factory() {
    return shop.context.getBean(EntityManagerFactory.class);
  }

  @Test
  void jpaJdbcAndJmsCommitTogether() throws Exception {
    shop.scopes.jakarta(
        () -> {
          shop.entries.save(new Entry(id));
          shop.insert(other);
          shop.jms.convertAndSend(id, "sent");
        });
    assertThat(List.of(shop.has(id), shop.has(other))).containsOnly(true);
    assertThat(shop.queued(id)).containsExactly("sent");
  }

  @Test
  void jpaJdbcAndJmsRollBackTogether() {
    assertThatThrownBy(
            () ->
                shop.scopes.required(
                    () -> {
                      shop.entries.saveAndFlush(new Entry(id));
                      shop.insert(other);
                      shop.jms.convertAndSend(id, "sent");
                      try (JMSContext jms =
                          shop.context.getBean(ConnectionFactory.class).createContext()) {
                        jms.createProducer().send(jms.createQueue(id), "sent too");
                      }
                      fail();
                    }))
        .hasMessage("meant to fail");
    assertThat(List.of(shop.has(id), shop.has(other))).containsOnly(false);
    assertThat(shop.queued(id)).isEmpty();
  }

  @Test
  void aTransactedTemplateJoinsAndBootsNonXaFactoryDoesNot() throws Exception {
    JmsTemplate transacted = new JmsTemplate(shop.context.getBean(ConnectionFactory.class));
    transacted.setSessionTransacted(true);
    JmsTemplate outside =
        new JmsTemplate(shop.context.getBean("nonXaJmsConnectionFactory", ConnectionFactory.class));
    shop.scopes.required(() -> transacted.convertAndSend(id, "committed"));
    transacted.convertAndSend(id, "alone");
    catchThrowable(
        () ->
            shop.scopes.required(
                () -> {
                  transacted.convertAndSend(id, "rolled back");
                  outside.convertAndSend(id, "outside");
                  fail();
                }));
    Eventually.holds(
        () ->
            assertThat(shop.queued(id)).containsExactlyInAnyOrder("committed", "alone", "outside"));
  }

  @Test
  void aListenerTakesItsMessageInTheTransactionOfItsWork() throws Exception {
    AtomicInteger deliveries = new AtomicInteger();
    shop.jms.convertAndSend(
        "scripts",
        Scripts.leave(
            () -> {
              // A second delivery would meet the first one's rows, had those stayed.
              shop.insert(id);
              shop.call(bank, () -> bank.insert(id));
              if (deliveries.incrementAndGet() == 1) {
                fail();
              }
            }));
    Eventually.holds(() -> assertThat(deliveries).hasValue(2));
    Eventually.holds(() -> assertThat(List.of(shop.has(id), bank.has(id))).containsOnly(true));
  }

  @Test
  void requiresNewAndNotSupportedOutliveTheOuterRollback() {
    String third = UUID.randomUUID().toString();
    catchThrowable(
        () ->
            shop.scopes.required(
                () -> {
                  shop.entries.saveAndFlush(new Entry(id));
                  shop.scopes.requiresNew(() -> shop.entries.save(new Entry(other)));
                  shop.scopes.notSupported(() -> shop.call(bank, () -> bank.insert(third)));
                  shop.insert(third);
                  fail();
                }));
    assertThat(List.of(shop.has(id), shop.has(third))).containsOnly(false);
    assertThat(List.of(shop.has(other), bank.has(third))).containsOnly(true);
  }

  @Test
  void anInnerFailureDoomsTheOuterUnlessItHasItsOwnTransaction() throws Exception {
    abortsDespite(() -> shop.scopes.required(TwoApplications::fail));
    shop.scopes.required(
        () -> {
          shop.insert(id);
          catchThrowable(() -> shop.scopes.requiresNew(TwoApplications::fail));
        });
    assertThat(shop.has(id)).isTrue();
  }

  @Test
  void aNewTransactionDoesNotInheritTheOuterTimeout() throws Exception {
    JtaManager manager = shop.context.getBean(JtaManager.class);
    TransactionTemplate outer =
        new TransactionTemplate(shop.context.getBean(PlatformTransactionManager.class));
    outer.setTimeout(20);
    AtomicReference<Duration> life = new AtomicReference<>();
    Scopes.Work inner = () -> life.set(manager.getTransaction().remaining());
    outer.executeWithoutResult(status -> catchThrowable(() -> shop.scopes.requiresNew(inner)));
    assertThat(life.get()).isGreaterThan(Duration.ofSeconds(20));
  }

  @Test
  void rollbackRulesDecide() {
    Map<Exception, Boolean> commits =
        Map.of(
            new IllegalArgumentException(), true,
            new TimeoutException(), true,
            new IOException(), false,
            new IllegalStateException(), false);
    commits.forEach(
        (exception, expected) -> {
          String row = UUID.randomUUID().toString();
          assertThatThrownBy(
                  () ->
                      shop.scopes.withRules(
                          () -> {
                            shop.call(bank, () -> bank.insert(row));
                            throw exception;
                          }))
              .isSameAs(exception);
          assertThat(bank.has(row)).isEqualTo(expected);
        });
  }

  @Test
  void mandatoryNeedsATransactionAndNestedIsRefused() {
    assertThatThrownBy(() -> shop.scopes.mandatory(() -> {}))
        .isInstanceOf(IllegalTransactionStateException.class);
    assertThatThrownBy(() -> shop.scopes.required(() -> shop.scopes.nested(() -> {})))
        .isInstanceOf(NestedTransactionNotSupportedException.class);
  }

  @Test
  void readOnlyFlushesNothingAndRefusesWrites() throws Exception {
    shop.insert(id);
    shop.scopes.readOnly(() -> shop.entries.findById(id).orElseThrow().note = "changed");
    assertThat(shop.note(id)).isEqualTo("new");
    assertThatThrownBy(() -> shop.scopes.readOnly(() -> shop.insert(other)))
        .isInstanceOf(DataAccessException.class);
    shop.scopes.required(() -> shop.insert(other));
    assertThat(shop.has(other)).isTrue();
  }

  static int isolation(App app) {
    return app.jdbc.execute((ConnectionCallback<Integer>) Connection::getTransactionIsolation);
  }

  @Test
  void anIsolationLevelLastsForItsTransaction() throws Exception {
    List<Integer> levels = new ArrayList<>();
    shop.scopes.serializable(() -> levels.add(isolation(shop)));
    shop.scopes.required(() -> levels.add(isolation(shop)));
    assertThat(levels)
        .containsExactly(
            Connection.TRANSACTION_SERIALIZABLE, Connection.TRANSACTION_READ_COMMITTED);
  }

  @Test
  void whatAFlushAtCommitThrowsIsTranslated() {
    shop.insert(other);
    assertThatThrownBy(
            () ->
                shop.scopes.required(
                    () -> {
                      shop.call(bank, () -> bank.insert(id));
                      shop.jpa.persist(new Entry(other));
                    }))
        .isInstanceOf(DataIntegrityViolationException.class);
    assertThat(bank.has(id)).isFalse();
    assertThatThrownBy(
            () ->
                shop.scopes.required(
                    () -> {
                      shop.entries.findById(other).orElseThrow().note = "stale";
                      shop.jdbc.update("UPDATE entry SET version = 7 WHERE id = ?", other);
                    }))
        .isInstanceOf(OptimisticLockingFailureException.class);
  }

  @Test
  void aPersistenceExceptionMarksTheTransactionThoughItIsCaught() {
    shop.insert(other);
    abortsDespite(
        () -> {
          shop.jpa.persist(new Entry(other));
          shop.jpa.flush();
        });
  }

  @Test
  void aTableGeneratorTakesItsIdsOutsideTheTransaction() {
    Ticket ticket = new Ticket();
    catchThrowable(
        () ->
            shop.scopes.required(
                () -> {
                  shop.insert(id);
                  shop.jpa.persist(ticket);
                  fail();
                }));
    assertThat(shop.has(id)).isFalse();
    assertThat(
            shop.jdbc.queryForObject("SELECT MAX(next_val) FROM hibernate_sequences", Long.class))
        .isGreaterThanOrEqualTo(ticket.id);
  }

  @Test
  void hibernatesOwnTransactionApiDrivesJta() {
    try (Session session = factory().unwrap(SessionFactory.class).openSession()) {
      session.beginTransaction();
      session.persist(new Entry(id));
      shop.call(bank, () -> bank.insert(id));
      session.getTransaction().commit();
      session.beginTransaction();
      session.persist(new Entry(other));
      session.flush();
      session.getTransaction().rollback();
    }
    assertThat(List.of(shop.has(id), bank.has(id), shop.has(other)))
        .containsExactly(true, true, false);
  }

  @Test
  void aJtaSessionLastsForItsTransaction() throws Exception {
    JTASessionContext sessions =
        new JTASessionContext(factory().unwrap(SessionFactoryImplementor.class));
    UserTransaction user = shop.context.getBean(UserTransaction.class);
    user.begin();
    Session session = sessions.currentSession();
    session.persist(new Entry(id));
    assertThat(sessions.currentSession()).isSameAs(session);
    user.commit();
    assertThat(session.isOpen()).isFalse();
    assertThat(shop.has(id)).isTrue();
  }

  @Test
  void anUnsynchronizedEntityManagerWritesOnlyOnceItHasJoined() throws Exception {
    try (EntityManager jpa = factory().createEntityManager(SynchronizationType.UNSYNCHRONIZED)) {
      shop.scopes.required(() -> jpa.persist(new Entry(id)));
      assertThat(shop.has(id)).isFalse();
      shop.scopes.required(jpa::joinTransaction);
    }
    assertThat(shop.has(id)).isTrue();
  }

  @Test
  void afterCommitSeesTheDataAndMayWrite() throws Exception {
    shop.scopes.required(
        () -> {
          shop.insert(id);
          shop.call(bank, () -> bank.insert(id));
          shop.context.publishEvent(
              new Scripts.AfterCommit(() -> shop.insert(shop.has(id) ? other : "never")));
        });
    assertThat(shop.has(other)).isTrue();
  }

  @Test
  void actuatorShowsHealthAndMetrics() throws Exception {
    shop.scopes.required(() -> shop.call(bank, () -> bank.insert(id)));
    RestClient.RequestHeadersUriSpec<?> health = RestClient.create().get();
    assertThat(health.uri(shop.url + "/actuator/health/bftdc").retrieve().body(String.class))
        .contains("\"status\":\"UP\"", "\"node\":\"shop\"", "\"quorum\":true");
    assertThat(
            RestClient.create()
                .get()
                .uri(
                    shop.url
                        + "/actuator/metrics/bftdc.jta.transactions?tag=kind:group&tag=outcome:committed")
                .retrieve()
                .body(String.class))
        .containsPattern("\"value\":[1-9]");
  }

  @Test
  void theLogHasTheIdOnlyWithinATransaction() throws Exception {
    java.io.PrintStream out = System.out;
    ByteArrayOutputStream captured = new ByteArrayOutputStream();
    Logger log = org.slf4j.LoggerFactory.getLogger("test");
    AtomicReference<String> transaction = new AtomicReference<>();
    System.setOut(new java.io.PrintStream(captured, true, UTF_8));
    try {
      shop.scopes.required(
          () -> {
            shop.call(bank, () -> log.info("at the bank"));
            transaction.set(MDC.get("bftdcTransaction"));
          });
      log.info("afterwards");
    } finally {
      System.setOut(out);
    }
    List<String> lines = captured.toString(UTF_8).lines().toList();
    assertThat(lines).anyMatch(line -> line.matches(".*\\[" + transaction + "] .*at the bank"));
    assertThat(lines).anyMatch(line -> line.matches(".*main] test +: afterwards"));
  }
}
