package org.bftdc.internal.initiator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Gate;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OverloadTest {
  @TempDir Path dir;

  private final List<String> log = new CopyOnWriteArrayList<>();
  private final Recorder store = new Recorder("store", log);

  @Test
  void aReplicaTurnsAwayAnInitiatorWithTooManyOpenAndEndsWhatItAdmitted() throws Exception {
    try (Parties parties = new Parties(dir, 1, "max-open = 2\n")) {
      Files.writeString(
          parties.layout.configFile(Layout.MANAGER), "group = ../group.conf\nmax-open = 3\n");
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0", on -> on.durable("store", store), (work, text) -> work.enlist("store"));
      List<Transaction> open = List.of(initiator.begin(), initiator.begin(), initiator.begin());
      parties.call(open.get(0), "bank-0", "work");
      parties.call(open.get(1), "bank-0", "work");

      assertThatThrownBy(() -> parties.call(open.get(2), "bank-0", "work"))
          .hasMessageContaining("busy: manager has 2 transactions open");
      assertThatThrownBy(initiator::begin)
          .hasMessageContaining("busy: manager has 3 transactions open");

      open.get(0).commit();
      open.get(1).commit();
      Eventually.holds(() -> assertThat(log).filteredOn("store commit"::equals).hasSize(2));
    }
  }

  @Test
  void manyTransactionsThatStayOpenAllCommit() throws Exception {
    int count = 50;
    CountDownLatch allOpen = new CountDownLatch(count);
    ExecutorService callers = Executors.newCachedThreadPool();
    try (Parties parties = new Parties(dir, 4, "")) {
      Initiator initiator = parties.initiator();
      for (String bank : List.of("bank-0", "bank-1")) {
        parties.participant(
            bank, on -> on.durable("store", store), (work, text) -> work.enlist("store"));
      }
      Callable<Void> transaction =
          () -> {
            try (Transaction open = initiator.begin(Duration.ofMinutes(2))) {
              for (int call = 0; call < 6; call++) {
                parties.call(open, "bank-" + call % 2, "work");
              }
              allOpen.countDown();
              assertThat(allOpen.await(60, TimeUnit.SECONDS)).isTrue();
              open.commit();
            }
            return null;
          };
      for (Future<Void> done : callers.invokeAll(Collections.nCopies(count, transaction))) {
        done.get();
      }
      Eventually.holds(() -> assertThat(log).filteredOn("store commit"::equals).hasSize(2 * count));
    } finally {
      callers.shutdownNow();
    }
  }

  @Test
  void aTransactionWhoseCallWasRefusedAsBusyCannotCommit() throws Exception {
    Gate full =
        new Gate() {
          @Override
          public Runnable enterCall(Downstream soFar) throws CallException {
            throw CallException.failed("busy: no room");
          }
        };
    try (Parties parties = new Parties(dir, 1, "")) {
      Host host = Host.of(parties.newInitiator("other"));
      Scope begun = Coordination.start(host).open(Duration.ofSeconds(30));
      Propagation calls =
          new Propagation(
              host.context(),
              host.signedClient(),
              new Scope(begun.activation(), begun.invitation(), null, full));

      assertThatThrownBy(() -> calls.open(parties.address("bank-0").toString()))
          .hasMessage("busy: no room");
      assertThat(calls.aborted()).contains("busy: no room");
    }
  }

  @Test
  void aCallThatWaitsUntilTheExpiryNamesTheMember() throws Exception {
    CountDownLatch lock = new CountDownLatch(1);
    try (Parties parties = new Parties(dir, 1, "")) {
      Initiator initiator = parties.initiator();
      parties.participant("bank-0", on -> on.durable("store", store), (work, text) -> lock.await());
      Transaction transaction = initiator.begin(Duration.ofSeconds(3));

      assertThatThrownBy(() -> parties.call(transaction, "bank-0", "work"))
          .hasMessageContaining("the transaction expired while it waited for bank-0");
      assertThatThrownBy(transaction::commit)
          .hasMessageContainingAll("aborted", "waited for bank-0");
      lock.countDown();
    }
  }

  @Test
  void aCallerWithItsShareOfWaitingCallsHearsBusyWhileOthersAreServedAndItsWorkCommits()
      throws Exception {
    int limit = CallAdmission.MAX_CALLS_EACH;
    CountDownLatch full = new CountDownLatch(limit);
    CountDownLatch release = new CountDownLatch(1);
    ExecutorService callers = Executors.newCachedThreadPool();
    try (Parties parties = new Parties(dir, 1, "")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> on.durable("store", store),
          (work, text) -> {
            if (text.equals("wait")) {
              full.countDown();
              release.await();
            } else {
              work.enlist("store");
            }
          });
      Transaction admitted = initiator.begin(Duration.ofMinutes(2));
      parties.call(admitted, "bank-0", "work");
      Transaction flood = initiator.begin(Duration.ofMinutes(2));
      List<Future<String>> waiting =
          Stream.generate(() -> callers.submit(() -> parties.call(flood, "bank-0", "wait")))
              .limit(limit)
              .toList();
      assertThat(full.await(90, TimeUnit.SECONDS)).isTrue();

      assertThatThrownBy(() -> parties.call(initiator.begin(), "bank-0", "work"))
          .hasMessageContaining("busy");
      TestbedNode other = parties.newInitiator("other");
      try (Transaction welcome = Initiator.on(other).begin()) {
        other.listen();
        parties.call(welcome, "bank-0", "work");
        welcome.commit();
      }
      admitted.commit();
      Eventually.holds(() -> assertThat(log).filteredOn("store commit"::equals).hasSize(2));

      release.countDown();
      for (Future<String> call : waiting) {
        assertThat(call.get()).isEqualTo("wait");
      }
    } finally {
      callers.shutdownNow();
    }
  }
}
