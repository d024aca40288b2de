package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.transaction.UserTransaction;
import java.sql.Connection;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.bftdc.internal.testkit.Eventually;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.support.SimpleTransactionScope;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.client.HttpClientErrorException;
import org.springframework.web.server.ResponseStatusException;

/** Spring and Hibernate in a service that works in its caller's transaction. */
class CalledServiceTest extends TwoApplications {
  private void saveEverywhere() {
    shop.insert(id);
    shop.call(
        bank,
        () ->
            bank.scopes.mandatory(
                () -> {
                  bank.entries.save(new Entry(id));
                  bank.jms.convertAndSend(id, "sent");
                }));
    shop.restTemplate()
        .postForObject(
            bank.url + "/run/" + Scripts.leave(() -> bank.insert(other)), "", String.class);
  }

  @Test
  void aServicesJpaJdbcAndJmsCommitWithItsCaller() throws Exception {
    shop.scopes.required(this::saveEverywhere);
    assertThat(List.of(shop.has(id), bank.has(id), bank.has(other))).containsOnly(true);
    Eventually.holds(() -> assertThat(bank.queued(id)).containsExactly("sent"));
  }

  @Test
  void aServicesJpaJdbcAndJmsRollBackWithItsCaller() {
    assertThatThrownBy(
            () ->
                shop.scopes.required(
                    () -> {
                      saveEverywhere();
                      fail();
                    }))
        .hasMessage("meant to fail");
    assertThat(List.of(shop.has(id), bank.has(id), bank.has(other))).containsOnly(false);
    assertThat(bank.queued(id)).isEmpty();
  }

  @Test
  void eachCallSeesTheWritesOfTheEarlierOnes() throws Exception {
    shop.scopes.required(
        () -> {
          shop.call(bank, () -> bank.entries.save(new Entry(id)));
          for (String more : List.of(" a", " b")) {
            shop.call(
                bank,
                () ->
                    bank.scopes.required(
                        () -> bank.entries.findById(id).orElseThrow().note += more));
          }
        });
    assertThat(bank.note(id)).isEqualTo("new a b");
  }

  @Test
  void aReadOnlyMethodDoesNotCostTheNextOneItsWrite() throws Exception {
    bank.insert(id);
    shop.scopes.required(
        () ->
            shop.call(
                bank,
                () -> {
                  Entry entry = bank.entries.findById(id).orElseThrow();
                  entry.note = "saved";
                  bank.entries.save(entry);
                }));
    assertThat(bank.note(id)).isEqualTo("saved");
  }

  @Test
  void aChangeInAReadOnlyMethodOrAfterAnyMethodIsNotWritten() throws Exception {
    bank.insert(id);
    Scopes.Work masking = () -> bank.entries.save(new Entry(other)).note = "masked";
    shop.scopes.required(
        () -> {
          shop.call(
              bank,
              () -> bank.scopes.readOnly(() -> bank.entries.findById(id).orElseThrow().note = "x"));
          shop.call(bank, masking);
        });
    assertThat(List.of(bank.note(id), bank.note(other))).containsOnly("new");
  }

  @Test
  void requiresNewAndNotSupportedLeaveTheCallersTransaction() {
    String third = UUID.randomUUID().toString();
    abortsDespite(
        () ->
            shop.call(
                bank,
                () -> {
                  bank.scopes.requiresNew(() -> bank.jpa.persist(new Entry(other)));
                  bank.scopes.notSupported(() -> bank.insert(third));
                  bank.entries.save(new Entry(id));
                  fail();
                }));
    assertThat(List.of(bank.has(other), bank.has(third))).containsOnly(true);
  }

  @Test
  void aServiceChoosesItsIsolationLevel() throws Exception {
    AtomicInteger level = new AtomicInteger();
    shop.scopes.required(
        () ->
            shop.call(
                bank,
                () ->
                    bank.scopes.serializable(
                        () -> level.set(SpringTransactionsTest.isolation(bank)))));
    assertThat(level).hasValue(Connection.TRANSACTION_SERIALIZABLE);
  }

  @Test
  void anExceptionThatTheCallerSwallowsAbortsAll() {
    assertThat(
            abortsDespite(
                () ->
                    shop.call(
                        bank,
                        () -> {
                          bank.insert(id);
                          fail();
                        })))
        .contains("bank gave it up: the service threw java.lang.IllegalStateException");
    abortsDespite(() -> shop.call(bank, TwoApplications::fail));
  }

  @Test
  void aRollbackOnlyThatTheServiceSwallowsAbortsAll() {
    AtomicReference<String> answer = new AtomicReference<>();
    abortsDespite(
        () ->
            answer.set(
                shop.call(
                    bank,
                    () -> {
                      bank.insert(id);
                      catchThrowable(() -> bank.scopes.required(TwoApplications::fail));
                    })));
    assertThat(answer).hasValue("done");
  }

  @Test
  void aConstraintThatFailsOnlyAtFlushAbortsAll() {
    bank.insert(other);
    AtomicReference<Throwable> atBank = new AtomicReference<>();
    Scopes.Work duplicate =
        () -> {
          bank.jpa.persist(new Entry(id));
          bank.jpa.persist(new Entry(other));
        };
    abortsDespite(
        () ->
            shop.call(
                bank, () -> atBank.set(catchThrowable(() -> bank.scopes.required(duplicate)))));
    assertThat(atBank.get()).isInstanceOf(DataIntegrityViolationException.class);
  }

  @Test
  void workThatSpringDoesNotSeeIsFlushedBeforeTheReply() throws Exception {
    Function<String, Scopes.Work> persist =
        row ->
            () -> {
              jakarta.persistence.EntityManager own =
                  bank.context
                      .getBean(jakarta.persistence.EntityManagerFactory.class)
                      .createEntityManager();
              own.persist(new Entry(row));
              own.close();
            };
    shop.scopes.required(() -> shop.call(bank, persist.apply(other)));
    assertThat(bank.has(other)).isTrue();
    assertThat(abortsDespite(() -> shop.call(bank, persist.apply(other))))
        .contains("bank gave it up");
  }

  @Test
  void aNotFoundFromATransactionalMethodAbortsUnlessItsRulesSayOtherwise() throws Exception {
    Scopes.Work find =
        () ->
            bank.entries
                .findById(id)
                .orElseThrow(() -> new ResponseStatusException(HttpStatus.NOT_FOUND));
    assertThat(abortsDespite(() -> shop.call(bank, () -> bank.scopes.readOnly(find))))
        .contains("rollback-only by " + Scopes.class.getName() + ".readOnly")
        .contains("threw " + ResponseStatusException.class.getName());
    shop.scopes.required(
        () -> {
          assertThatThrownBy(() -> shop.call(bank, () -> bank.scopes.lookUp(find)))
              .isInstanceOf(HttpClientErrorException.NotFound.class);
          shop.call(
              bank,
              () -> {
                assertThatThrownBy(() -> bank.scopes.lookUp(find))
                    .isInstanceOf(ResponseStatusException.class);
                bank.entries.save(new Entry(id));
              });
        });
    assertThat(bank.has(id)).isTrue();
  }

  @Test
  void aNotFoundLetsTheTransactionGoOnUnlessTheCallWrote() throws Exception {
    Function<Scopes.Work, Scopes.Work> thenNotFound =
        work ->
            () -> {
              work.run();
              throw new ResponseStatusException(HttpStatus.NOT_FOUND);
            };
    abortsDespite(() -> shop.call(bank, thenNotFound.apply(() -> bank.insert(id))));
    shop.scopes.required(
        () -> {
          assertThatThrownBy(
                  () -> shop.call(bank, thenNotFound.apply(() -> bank.entries.findById(id))))
              .isInstanceOf(HttpClientErrorException.NotFound.class)
              .hasMessageContaining("\"error\":\"Not Found\"");
          shop.call(bank, () -> bank.insert(id));
        });
    assertThat(bank.has(id)).isTrue();
  }

  private static Scopes.Work withCallbacks(List<String> events, Scopes.Work work) {
    return () ->
        bank.scopes.required(
            () -> {
              work.run();
              bank.context.publishEvent(new Scripts.AfterCommit(() -> events.add("event")));
              TransactionSynchronizationManager.registerSynchronization(
                  new TransactionSynchronization() {
                    @Override
                    public void beforeCommit(boolean readOnly) {
                      events.add("before");
                    }

                    @Override
                    public void afterCommit() {
                      events.add("committed");
                    }

                    @Override
                    public void afterCompletion(int status) {
                      events.add("completed " + status);
                    }
                  });
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void afterCommitRunsOnceAndOnlyAfterTheCommit(boolean writes) throws Exception {
    List<String> events = new CopyOnWriteArrayList<>();
    shop.scopes.required(
        () -> {
          shop.call(
              bank, withCallbacks(events, writes ? () -> bank.insert(id) : () -> bank.has(id)));
          assertThat(events).containsExactly("before");
        });
    Eventually.holds(
        () -> assertThat(events).containsExactly("before", "committed", "event", "completed 0"));
  }

  @Test
  void whatAMethodBindsToItsThreadGoesWithItsCallbacks() throws Exception {
    SimpleTransactionScope scope = new SimpleTransactionScope();
    List<Object> atCommit = new CopyOnWriteArrayList<>();
    AtomicReference<Boolean> leftOnThread = new AtomicReference<>();
    TransactionSynchronization callback =
        new TransactionSynchronization() {
          @Override
          public void afterCommit() {
            atCommit.add(scope.get("bean", () -> "another"));
          }
        };
    Scopes.Work method =
        () -> {
          scope.get("bean", () -> id);
          TransactionSynchronizationManager.registerSynchronization(callback);
        };
    shop.scopes.required(
        () ->
            shop.call(
                bank,
                () -> {
                  bank.scopes.required(method);
                  leftOnThread.set(TransactionSynchronizationManager.hasResource(scope));
                }));
    assertThat(leftOnThread).hasValue(false);
    Eventually.holds(() -> assertThat(atCommit).containsExactly(id));
  }

  @Test
  void aServiceHearsOfARollback() throws Exception {
    List<String> events = new CopyOnWriteArrayList<>();
    catchThrowable(
        () ->
            shop.scopes.required(
                () -> {
                  shop.call(bank, withCallbacks(events, () -> bank.insert(id)));
                  fail();
                }));
    Eventually.holds(() -> assertThat(events).containsExactly("before", "completed 1"));
  }

  @Test
  void aServiceCannotEndItsCallersTransaction() {
    AtomicReference<Throwable> atBank = new AtomicReference<>();
    UserTransaction user = bank.context.getBean(UserTransaction.class);
    abortsDespite(
        () ->
            shop.call(
                bank,
                () -> {
                  bank.insert(id);
                  atBank.set(catchThrowable(user::commit));
                  catchThrowable(user::rollback);
                }));
    assertThat(atBank.get()).isInstanceOf(SecurityException.class);
  }

  @Test
  void aCallThatComesBackWorksInTheSameBranches() throws Exception {
    Scopes.Work backAtBank =
        () -> bank.jdbc.update("UPDATE entry SET note = 'seen' WHERE id = ?", id);
    shop.scopes.required(
        () -> {
          shop.insert(id);
          shop.call(
              bank,
              () -> {
                bank.insert(id);
                bank.call(
                    shop,
                    () -> {
                      shop.jdbc.update("UPDATE entry SET note = 'seen' WHERE id = ?", id);
                      shop.call(bank, backAtBank);
                    });
              });
          assertThat(shop.note(id)).isEqualTo("seen");
        });
    assertThat(List.of(shop.note(id), bank.note(id))).containsOnly("seen");
  }

  @Test
  void aFailureInACallThatCameBackAbortsAll() {
    abortsDespite(
        () ->
            shop.call(
                bank,
                () -> {
                  bank.insert(id);
                  catchThrowable(
                      () ->
                          bank.call(
                              shop,
                              () -> {
                                shop.insert(other);
                                fail();
                              }));
                }));
    assertThat(shop.has(other)).isFalse();
  }

  @Test
  void cxfEndpointsAndPortsTakePart() throws Exception {
    SoapScripts port = shop.context.getBean(SoapScripts.class);
    List<String> events = new CopyOnWriteArrayList<>();
    abortsDespite(
        () ->
            port.run(
                Scripts.leave(
                    () -> {
                      bank.entries.save(new Entry(id));
                      catchThrowable(() -> bank.scopes.required(TwoApplications::fail));
                    })));
    shop.scopes.required(
        () -> {
          shop.insert(id);
          port.run(Scripts.leave(withCallbacks(events, () -> bank.jpa.persist(new Entry(id)))));
        });
    port.run(Scripts.leave(() -> bank.insert(other)));
    assertThat(List.of(shop.has(id), bank.has(id), bank.has(other))).containsOnly(true);
    Eventually.holds(() -> assertThat(events).endsWith("completed 0"));
  }
}
