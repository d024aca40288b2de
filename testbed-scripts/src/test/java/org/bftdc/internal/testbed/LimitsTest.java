package org.bftdc.internal.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Load;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Port;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/**
 * Input past each limit goes to a replica with a 256 MB heap, which every quorum needs, while
 * transfers run. Each must be refused by name, and every transfer must commit. The output shows how
 * long the refusals took.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class LimitsTest {
  private static final String TARGET = "replica-0";
  private static final String GREEDY = "greedy";
  private static final ProtocolSettings LIMITS = ProtocolSettings.DEFAULT;

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicBoolean running = new AtomicBoolean(true);
  private final List<org.bftdc.initiator.Outcome> outcomes = new CopyOnWriteArrayList<>();
  private final AtomicLong nonces = new AtomicLong();
  private Cluster cluster;
  private Processes target;
  private OneJvm others;
  private TestbedNode greedy;
  private Future<?> transfers;
  private Future<Integer> drip;
  private URI url;

  @BeforeAll
  void start(@TempDir Path dir) throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    List<Card> cards = new ArrayList<>(GroupFile.read(layout.groupFile()).cards());
    cards.add(
        layout.makeNode(
            GREEDY, Set.of(Role.INITIATOR, Role.PARTICIPANT), new Ports().nextUrl(), ""));
    GroupFile.of(cards).write(layout.groupFile());
    cluster = new Cluster(layout);
    url = cluster.soap(TARGET);
    target = new Processes(cluster, null, Processes.QUICK_JVM, node -> List.of());
    target.start(List.of(TARGET), ready -> {});
    others = new OneJvm(layout);
    for (String node : List.of("replica-1", "replica-2", "bank-0", "bank-1", Layout.MANAGER)) {
      others.start(node, null, Clock.systemUTC());
    }
    greedy = new TestbedNode(layout.config(GREEDY), Clock.systemUTC());
    drip = threads.submit(this::drip);
    Load load = cluster.load(0, Books.ACCOUNTS);
    transfers =
        threads.submit(
            () -> {
              load.run(1, running::get, sample -> outcomes.add(sample.receipt().outcome()));
              return null;
            });
    transfersGoOn();
  }

  @AfterEach
  void transfersGoOn() throws Exception {
    int before = outcomes.size();
    Eventually.holds(() -> assertThat(outcomes.size()).isGreaterThan(before + 2));
    assertThat(Set.copyOf(outcomes)).containsOnly(org.bftdc.initiator.Outcome.COMMITTED);
    assertThat(Files.readString(cluster.layout().log(TARGET))).doesNotContain("OutOfMemoryError");
  }

  @AfterAll
  void stop() throws Exception {
    running.set(false);
    transfers.get();
    threads.shutdownNow();
    greedy.close();
    others.close();
    target.close();
  }

  @Test
  void size() throws Exception {
    byte[] huge = new byte[3 << 20];
    HttpRequest unannounced =
        HttpRequest.newBuilder(url)
            .version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", "text/xml")
            .POST(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(huge)))
            .build();

    assertThat(timed("size", () -> post(huge))).contains("too large");
    assertThat(
            timed(
                "size, chunked",
                () ->
                    HttpClient.newHttpClient()
                        .send(unannounced, HttpResponse.BodyHandlers.ofString())
                        .body()))
        .contains("too large");
  }

  @Test
  void depth() throws Exception {
    assertThat(timed("depth", () -> post("<a>".repeat(600_000).getBytes(UTF_8))))
        .contains("nested deeper");
  }

  @Test
  void manyMessagesThatWouldEachMakeAHugeTree() throws Exception {
    byte[] dense = ("<a>" + "<b c='d'/>e".repeat(190_000) + "</a>").getBytes(UTF_8);

    List<Future<String>> answers =
        timed(
            "32 dense messages at once",
            () -> threads.invokeAll(Collections.nCopies(32, () -> postUnlessCutOff(dense))));

    List<String> texts = new ArrayList<>();
    for (Future<String> answer : answers) {
      texts.add(answer.get());
    }
    assertThat(texts)
        .anyMatch(text -> text.contains("not a SOAP"))
        .allSatisfy(text -> assertThat(text).containsAnyOf("not a SOAP", "busy", "cut off"));
  }

  @Test
  void moreSlowConnectionsThanThreads() throws Exception {
    List<Socket> sockets = new ArrayList<>();
    try {
      for (int i = 0; i < 700; i++) {
        sockets.add(beginPost(900));
      }
      timed("one connection too many", () -> awaitAnyAnswer(sockets));

      transfersGoOn();

      List<String> answers = new ArrayList<>();
      for (Socket socket : sockets) {
        answers.add(answer(socket));
      }
      System.out.println(
          answers.stream().filter(answer -> answer.contains("busy")).count() + " made room");
      assertThat(answers)
          .anyMatch(answer -> answer.contains("busy"))
          .as("the rest are cut off after their silence")
          .allMatch(answer -> answer.isEmpty() || answer.matches("(?s)HTTP/1.1 (503|408|400).*"));
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  @Test
  void moreBytesOnTheirWayThanThereIsRoomFor() throws Exception {
    int length = 2_000_000;
    List<Socket> sockets = new ArrayList<>();
    try {
      for (int i = 0; i < 13; i++) {
        sockets.add(beginPost(length));
        if (i == 0) {
          // Its write then returns only once the node is reading it, so it is surely the oldest.
          sockets.get(i).setSendBufferSize(128 << 10);
        }
        sockets.get(i).getOutputStream().write(new byte[length - 2]);
      }

      assertThat(answer(sockets.get(0))).contains("busy", "this was the oldest");
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  /** It starts with the class, so that its ten seconds pass beside the other tests. */
  @Test
  void aSenderThatIsNeverSilentButNeverEnds() throws Exception {
    assertThat(drip.get()).as("bytes sent before it was cut off").isBetween(1, 899);
  }

  @Test
  void expiry() throws Exception {
    Message request = activate(activation(LIMITS.maxExpiry() + 1));

    assertThat(timed("expiry", () -> refusals(greedy, List.of(request))))
        .singleElement()
        .asString()
        .contains("max-expiry");
  }

  @Test
  void branchesAndThenOpenTransactions() throws Exception {
    Signed<Activation> activation = activation(LIMITS.maxExpiry());
    assertThat(
            refusals(
                greedy,
                Stream.generate(() -> register(activation)).limit(LIMITS.maxBranches()).toList()))
        .isEmpty();
    assertThat(timed("branches", () -> refusals(greedy, List.of(register(activation)))))
        .singleElement()
        .asString()
        .contains("max-branches");

    Supplier<Message> another = () -> activate(activation(LIMITS.maxExpiry()));
    for (int open = 1; open < LIMITS.maxOpen(); open += Mapping.MAX_BATCH) {
      int count = Math.min(Mapping.MAX_BATCH, LIMITS.maxOpen() - open);
      assertThat(refusals(greedy, Stream.generate(another).limit(count).toList())).isEmpty();
    }
    assertThat(timed("open transactions", () -> refusals(greedy, List.of(another.get()))))
        .singleElement()
        .asString()
        .contains("busy: greedy", "max-open");
  }

  @Test
  void viewsAhead() throws Exception {
    TestbedNode replica = others.host("replica-1");
    Signed<Activation> activation = activation(others.host(Layout.MANAGER), LIMITS.maxExpiry());
    Signed<?> request =
        replica
            .recordSigner()
            .sign(activation.tx(), new ViewChange(Integer.MAX_VALUE, List.of(), List.of()));
    Message message = new Message(Kind.VIEW_CHANGE, activation.tx(), List.of(request, activation));

    assertThat(timed("views ahead", () -> refusals(replica, List.of(message))))
        .singleElement()
        .asString()
        .contains("views ahead");
  }

  private static <T> T timed(String limit, Callable<T> attempt) throws Exception {
    long start = System.nanoTime();
    T answer = attempt.call();
    System.out.printf("%s: answered in %d ms%n", limit, (System.nanoTime() - start) / 1_000_000);
    return answer;
  }

  /** Sends the head of a request, and the first byte of its body. */
  private Socket beginPost(int length) throws IOException {
    Socket socket = new Socket(url.getHost(), url.getPort());
    socket.setSoTimeout(60_000);
    String head =
        "POST %s HTTP/1.1\r\nHost: test\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n<";
    socket.getOutputStream().write(head.formatted(url.getPath(), length).getBytes(UTF_8));
    return socket;
  }

  /** Sends ten bytes a second until the node answers or hangs up, and returns how many. */
  private int drip() throws IOException, InterruptedException {
    int sent = 1;
    try (Socket socket = beginPost(900)) {
      for (; sent < 900 && socket.getInputStream().available() == 0; sent++) {
        socket.getOutputStream().write(' ');
        Thread.sleep(100);
      }
    } catch (SocketException e) {
      System.out.println("cut off: " + e);
    }
    return sent;
  }

  private String post(byte[] body) throws Exception {
    return Web.post(url.toString(), "text/xml", body).body();
  }

  /** One that makes room for others is closed, which its sender may notice before the fault. */
  private String postUnlessCutOff(byte[] body) throws Exception {
    try {
      return post(body);
    } catch (IOException e) {
      System.out.println("cut off: " + e);
      return "cut off";
    }
  }

  private static boolean awaitAnyAnswer(List<Socket> sockets) throws Exception {
    Eventually.holds(
        () -> {
          int bytes = 0;
          for (Socket socket : sockets) {
            bytes += socket.getInputStream().available();
          }
          assertThat(bytes).isPositive();
        });
    return true;
  }

  private static String answer(Socket socket) throws IOException {
    StringBuilder text = new StringBuilder();
    for (int c; text.indexOf("Envelope>") < 0 && (c = socket.getInputStream().read()) >= 0; ) {
      text.append((char) c);
    }
    return text.toString();
  }

  private Digest nonce() {
    return Digest.of(Long.toString(nonces.incrementAndGet()).getBytes(UTF_8));
  }

  private Signed<Activation> activation(long life) {
    return activation(greedy, life);
  }

  private Signed<Activation> activation(TestbedNode initiator, long life) {
    long now = System.currentTimeMillis();
    return initiator.recordSigner().sign(Digest.ZERO, new Activation(nonce(), now, now + life, 0));
  }

  private static Message activate(Signed<Activation> activation) {
    return new Message(Kind.ACTIVATE, activation.tx(), List.of(activation));
  }

  private Message register(Signed<Activation> activation) {
    Signed<?> registration =
        greedy
            .recordSigner()
            .sign(
                activation.tx(),
                new Registration(
                    nonce(), Durability.DURABLE, Port.PARTICIPANT.at(cluster.url(GREEDY))));
    return new Message(
        Kind.REGISTER, activation.tx(), registration.digest(), List.of(registration, activation));
  }

  private List<String> refusals(TestbedNode sender, List<Message> messages) throws Exception {
    SignedClient.Reply reply =
        sender
            .signedClient()
            .exchange(
                Mapping.portFor(messages).at(cluster.url(TARGET)),
                Mapping.write(messages, cluster.url(sender.name()), cluster.url(TARGET)),
                Duration.ofMinutes(1));
    return Mapping.readAnswers(messages, reply.envelope()).values().stream()
        .filter(answer -> answer.refusal() != null)
        .map(answer -> answer.refusal().detail())
        .toList();
  }
}
