package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.serve.NodeServlet;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Port;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The limits on what one member, or all callers together, may hold of a node at one time. */
class SharesTest {
  @TempDir Path dir;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final CountDownLatch release = new CountDownLatch(1);

  @AfterEach
  void stop() {
    release.countDown();
    threads.shutdownNow();
  }

  @Tag("slow")
  @Test
  void anInitiatorHasTenThousandOpenBranchesAtAParticipantAndAnotherStillGetsOne()
      throws Exception {
    int each = 250;
    Recorder store = new Recorder("store", Collections.synchronizedList(new ArrayList<>()));
    try (Parties parties = new Parties(dir, 1, "registration-timeout = 2m\n")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> {
            IntStream.range(0, each).forEach(i -> on.durable("store-" + i, store));
            return on;
          },
          (work, count) -> {
            for (int i = 0; i < Integer.parseInt(count); i++) {
              work.enlist("store-" + i);
            }
          });
      for (int open = 0; open < 10_000; open += each) {
        parties.call(initiator.begin(Duration.ofMinutes(20)), "bank-0", Integer.toString(each));
      }

      assertThatThrownBy(() -> parties.call(initiator.begin(), "bank-0", "1"))
          .hasMessageContaining("busy: bank-0 has 10000 open branches for this initiator");
      TestbedNode other = parties.newInitiator("other");
      try (Transaction welcome = Initiator.on(other).begin()) {
        other.listen();
        parties.call(welcome, "bank-0", "1");
        welcome.commit();
      }
    }
  }

  @Test
  void aMemberHasEightEnvelopesHandledAtOnceAndAnotherStillGetsIn() throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    try (OneJvm nodes = new OneJvm(layout)) {
      TestbedNode target = nodes.open("replica-0", Clock.systemUTC());
      target
          .machines()
          .decorate(
              (role, machine) ->
                  new Machine() {
                    @Override
                    public List<Effect> handle(Event event, Now now) {
                      if (event instanceof Event.Received) {
                        awaitRelease();
                      }
                      return machine.handle(event, now);
                    }

                    @Override
                    public long deadline() {
                      return machine.deadline();
                    }
                  });
      ReplicaNode.start(target);
      target.listen();
      String url = target.config().self().url();
      TestbedNode greedy = nodes.open("replica-1", Clock.systemUTC());
      TestbedNode other = nodes.open("replica-2", Clock.systemUTC());

      List<Future<String>> answers =
          Stream.generate(() -> threads.submit(() -> fetch(greedy, url))).limit(9).toList();
      Eventually.holds(() -> assertThat(answers).anyMatch(Future::isDone));
      Future<String> welcome = threads.submit(() -> fetch(other, url));
      release.countDown();

      List<String> texts = new ArrayList<>();
      for (Future<String> answer : answers) {
        texts.add(answer.get());
      }
      assertThat(texts)
          .filteredOn(text -> text.contains("busy"))
          .singleElement()
          .asString()
          .contains("8 envelopes");
      assertThat(welcome.get()).contains("not known here");
    }
  }

  @Test
  void applicationRequestsLeaveThreadsForTheProtocol() throws Exception {
    int limit = NodeServlet.MAX_APPLICATION_REQUESTS;
    CountDownLatch full = new CountDownLatch(limit);
    try (Parties parties = new Parties(dir, 1, "")) {
      TestbedNode node = parties.replicas.host("replica-0");
      node.mount(
          "/wait",
          new HttpServlet() {
            private static final long serialVersionUID = 1L;

            @Override
            protected void doGet(HttpServletRequest request, HttpServletResponse response) {
              full.countDown();
              awaitRelease();
            }
          });
      String page = node.config().self().url() + "/wait";
      IntStream.range(0, limit)
          .forEach(i -> threads.execute(new FutureTask<>(() -> Web.get(page))));
      assertThat(full.await(90, TimeUnit.SECONDS)).isTrue();

      assertThat(Web.get(page).body()).contains("busy: this node is serving its 192 requests");
      parties.initiator().begin().commit();
      release.countDown();
    }
  }

  @Test
  void theBodiesOfWaitingBusinessCallsLeaveRoomForALargeProtocolMessage() throws Exception {
    int calls = 13;
    CountDownLatch full = new CountDownLatch(calls);
    try (Parties parties = new Parties(dir, 1, "")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> on,
          (work, text) -> {
            full.countDown();
            awaitRelease();
          });
      Transaction tx = initiator.begin(Duration.ofMinutes(5));
      String large = "x".repeat(1_900_000);
      for (int i = 0; i < calls; i++) {
        threads.submit(
            () -> {
              parties.call(tx, "bank-0", large);
              return null;
            });
      }
      assertThat(full.await(90, TimeUnit.SECONDS)).isTrue();

      String port = Port.PARTICIPANT.at(parties.layout.config("bank-0").self().url());
      String answer = Web.post(port, "text/xml", ("<a>" + large).getBytes(UTF_8)).body();
      release.countDown();

      assertThat(answer).contains("malformed XML");
    }
  }

  @Test
  void aConnectionBeyondTwoThousandWaitsForAnotherToClose() throws Exception {
    List<Socket> sockets = new ArrayList<>();
    try (Parties parties = new Parties(dir, 1, "")) {
      URI url = URI.create(parties.layout.config("replica-0").self().url());
      for (int i = 0; i < 2_000; i++) {
        sockets.add(ask(url));
        assertThat(sockets.get(i).getInputStream().read()).isEqualTo('H');
      }
      Socket beyond = ask(url);
      sockets.add(beyond);

      beyond.setSoTimeout(500);
      assertThatThrownBy(() -> beyond.getInputStream().read())
          .isInstanceOf(SocketTimeoutException.class);
      sockets.get(0).close();
      beyond.setSoTimeout(60_000);
      assertThat(beyond.getInputStream().read()).isEqualTo('H');
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  private static Socket ask(URI url) throws IOException {
    Socket socket = new Socket(url.getHost(), url.getPort());
    socket.setSoTimeout(60_000);
    socket.getOutputStream().write("GET /health HTTP/1.1\r\nHost: test\r\n\r\n".getBytes(UTF_8));
    return socket;
  }

  private static String fetch(TestbedNode sender, String url) throws Exception {
    List<Message> messages =
        List.of(new Message(Kind.FETCH, sender.recordSigner().self(), List.of()));
    Envelope request = Mapping.write(messages, sender.config().self().url(), url);
    SignedClient.Reply reply =
        sender.signedClient().exchange(Port.AGREEMENT.at(url), request, Duration.ofMinutes(2));
    return reply.envelope().fault().getMessage();
  }

  private void awaitRelease() {
    try {
      release.await();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
