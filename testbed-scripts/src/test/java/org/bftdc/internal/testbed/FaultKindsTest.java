package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import org.bftdc.initiator.Outcome;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each liar, over real HTTP. */
class FaultKindsTest {
  @TempDir Path dir;

  @ParameterizedTest
  @EnumSource(Fault.class)
  void fourReplicasOutlastIt(Fault fault) throws Exception {
    Layout layout = new Layout(dir, 4, 3, Resource.NONE).create();
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(fault);
      Cluster cluster = new Cluster(layout);
      Load load = cluster.load(0, Books.ACCOUNTS);

      // Each of its transfers moves 16 MB.
      int transfers = fault == Fault.BLOATED_VOTE ? 2 : 6;
      load.run(1, transfers, sample -> {});

      assertThat(load.told().values())
          .hasSize(transfers)
          .isSubsetOf(
              fault.mayAbort()
                  ? Set.of(Outcome.COMMITTED, Outcome.ABORTED)
                  : Set.of(Outcome.COMMITTED));
      Eventually.holds(
          () -> assertThat(cluster.audit(load.told(), Duration.ofSeconds(30)).clean()).isTrue());
      assertThat(cluster.stats(Layout.culprit(fault)).misbehaviours()).isNotEmpty();
    }
  }

  @Test
  void inFormatOneAnUninvitedVoteAbortsFundedTransfers() throws Exception {
    Layout layout = new Layout(dir, 4, 3, Resource.NONE).create().inFormat(1);
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(Fault.UNINVITED);
      Load load = new Cluster(layout).load(0, Books.ACCOUNTS);

      Eventually.holds(
          () -> {
            load.run(1, 2, sample -> {});
            assertThat(load.told()).containsValue(Outcome.ABORTED);
          });
    }
  }

  @Test
  void aReplicaThatAnswersWithDeepXml11StopsNobody() throws Exception {
    byte[] deep =
        ("<?xml version='1.1'?><s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'>"
                + "<s:Body><s:Fault><faultcode>s:Server</faultcode><faultstring>"
                + "<a>".repeat(50_000)
                + "</a>".repeat(50_000)
                + "</faultstring></s:Fault></s:Body></s:Envelope>")
            .getBytes(StandardCharsets.UTF_8);
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    Cluster cluster = new Cluster(layout);
    HttpServer liar =
        HttpServer.create(
            new InetSocketAddress(
                InetAddress.getLoopbackAddress(), URI.create(cluster.url("replica-0")).getPort()),
            0);
    liar.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.getRequestBody().readAllBytes();
            exchange.getResponseHeaders().set("Content-Type", "text/xml");
            exchange.sendResponseHeaders(500, deep.length);
            exchange.getResponseBody().write(deep);
          }
        });
    liar.start();
    try (OneJvm nodes = new OneJvm(layout)) {
      for (String node : layout.nodes().subList(1, layout.nodes().size())) {
        nodes.start(node, null, Clock.systemUTC());
      }
      Load load = cluster.load(0, Books.ACCOUNTS);

      load.run(1, 4, sample -> {});

      assertThat(load.told().values()).hasSize(4).containsOnly(Outcome.COMMITTED);
      Eventually.holds(
          () ->
              assertThat(nodes.host("replica-1").outbox().problems().get("replica-0"))
                  .contains("must be XML 1.0"));
    } finally {
      liar.stop(0);
    }
  }

  @Tag("slow")
  @Test
  void aReplicaThatAcceptsConnectionsAndNeverAnswersCostsABoundedAmount() throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    Cluster cluster = new Cluster(layout);
    List<Socket> accepted = new CopyOnWriteArrayList<>();
    try (OneJvm nodes = new OneJvm(layout);
        ServerSocket mute =
            new ServerSocket(
                URI.create(cluster.url("replica-0")).getPort(),
                1000,
                InetAddress.getLoopbackAddress())) {
      CompletableFuture.runAsync(
          () -> acceptAll(mute, accepted),
          Executors.newSingleThreadExecutor(Threads.named("mute")));
      List<String> others = layout.nodes().subList(1, layout.nodes().size());
      for (String node : others) {
        nodes.start(node, null, Clock.systemUTC());
      }
      Load load = cluster.load(0, Books.ACCOUNTS);

      load.run(30, 1000, sample -> {});

      assertThat(load.told().values()).hasSize(1000).containsOnly(Outcome.COMMITTED);
      // Each node has two for its messages, and one for a heartbeat that began before them. The
      // initiator has one more for its probe, and a thread for each of these to each replica.
      assertThat(accepted.stream().filter(FaultKindsTest::stillOpen).count())
          .isBetween(1L, 3L * others.size() + 1);
      assertThat(Thread.getAllStackTraces().keySet())
          .filteredOn(thread -> thread.getName().equals("manager-send"))
          .hasSizeLessThanOrEqualTo((3 + 1) * 4);
      assertThat(nodes.host("bank-0").outbox().waiting()).isLessThanOrEqualTo(4096 + 100);
      // Only those begun before the initiator knew better waited for a view change.
      assertThat(cluster.stats("replica-1").count(Milestone.DECIDED_AFTER_VIEW_CHANGE))
          .isBetween(1L, 200L);
      assertThat(cluster.stats(Layout.MANAGER).count(Milestone.PRIMARY_PASSED_OVER)).isPositive();
    }
  }

  private static void acceptAll(ServerSocket server, List<Socket> accepted) {
    try {
      while (true) {
        accepted.add(server.accept());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static boolean stillOpen(Socket socket) {
    try (socket) {
      socket.setSoTimeout(1);
      socket.getInputStream().transferTo(OutputStream.nullOutputStream());
      return false;
    } catch (IOException e) {
      return e instanceof SocketTimeoutException;
    }
  }
}
