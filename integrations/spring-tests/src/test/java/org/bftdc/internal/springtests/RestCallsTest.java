package org.bftdc.internal.springtests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.URI;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.bftdc.internal.springtests.Relay.Message;
import org.bftdc.internal.testkit.Eventually;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.slf4j.LoggerFactory;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.web.client.RestTemplate;

/** What goes over the wire, and what is done about a wire that is not to be trusted. */
class RestCallsTest extends TwoApplications {
  private static final Message PLAIN_OK = new Message("200", Map.of(), "done".getBytes(UTF_8));
  private final AtomicInteger served = new AtomicInteger();

  @AfterEach
  void reset() {
    relay.reset();
  }

  private void callThroughRelay() {
    shop.call(
        relay.url(),
        () -> {
          served.incrementAndGet();
          bank.insert(id);
        });
  }

  @Test
  void aRequestInNoTransactionOrToNoPeerPassesUntouched() throws Exception {
    callThroughRelay();
    try (Relay stranger = new Relay(bank.url)) {
      shop.scopes.required(() -> shop.call(stranger.url(), () -> bank.insert(other)));
      assertThat(List.of(relay.seen, stranger.seen))
          .allSatisfy(
              seen ->
                  assertThat(seen)
                      .singleElement()
                      .satisfies(
                          request ->
                              assertThat(request.headers.keySet())
                                  .noneMatch(name -> name.matches("(?i)bftdc.*|signature.*"))));
    }
    assertThat(List.of(bank.has(id), bank.has(other))).containsOnly(true);
  }

  @Test
  void aCallToNoPeerInATransactionIsWarnedOfOnceForEachOrigin() throws Exception {
    List<String> lines = new CopyOnWriteArrayList<>();
    AppenderBase<ILoggingEvent> appender =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            lines.add(event.getFormattedMessage());
          }
        };
    appender.start();
    Logger log = (Logger) LoggerFactory.getLogger("org.bftdc.internal.spring.PeerCalls");
    log.addAppender(appender);
    // Stopped here, so that the origins can be ones that no other test has used.
    RestTemplate template = shop.restTemplate();
    template
        .getInterceptors()
        .add(
            (request, body, next) -> {
              throw new IOException("not sent");
            });
    try {
      shop.scopes.required(
          () -> {
            for (String rest : List.of("1/a?secret", "1/b", "2/a")) {
              assertThatThrownBy(() -> template.delete("http://127.0.0.1:" + rest))
                  .hasMessageContaining("not sent");
            }
          });
      Eventually.holds(() -> assertThat(lines).anyMatch(line -> line.contains("127.0.0.1:2 ")));
      assertThat(lines)
          .filteredOn(line -> line.matches(".*127.0.0.1:1\\b.*"))
          .singleElement()
          .asString()
          .contains("bftdc.peers")
          .doesNotContain("secret");
    } finally {
      log.detachAppender(appender);
    }
  }

  @Test
  void aPeersUrlThatLeadsToAnotherMemberIsNamed() throws Exception {
    try (Relay toShop = new Relay(shop.url)) {
      relay.toProbes = toShop::pass;
      relay.toCalls = toShop::pass;
      assertThat(abortsDespite(this::callThroughRelay))
          .contains("correct bftdc.peers.bank, for " + relay.url(), "this is shop");
    }
  }

  @Test
  void anotherSpellingOfAPeersUrlCarriesTheTransactionToo() {
    String url = bank.url.replace("http:", "HTTP:") + "/run/";
    URI target = URI.create(url + Scripts.leave(() -> bank.insert(id)));
    AtomicReference<String> answer = new AtomicReference<>();
    abortsDespite(
        () -> {
          answer.set(shop.restTemplate().postForObject(target, "", String.class));
          shop.scopes.required(TwoApplications::fail);
        });
    assertThat(answer).hasValue("done");
  }

  @Test
  void aTemplateThatHasLostTheInterceptorDoesNotCallAPeerInATransaction() {
    RestTemplate template = shop.restTemplate();
    template.setInterceptors(List.of((request, body, next) -> next.execute(request, body)));
    String url = bank.url + "/run/" + Scripts.leave(served::incrementAndGet);
    assertThat(abortsDespite(() -> template.postForObject(url, "", String.class)))
        .contains("setInterceptors");
    assertThat(served).hasValue(0);
    template.postForObject(url, "", String.class);
    assertThat(served).hasValue(1);
  }

  @Test
  void aServiceThatLogsOrForwardsItsHeadersDoesNotSeeTheInvitation() throws Exception {
    String script =
        Scripts.leave(
            (request, response) ->
                Collections.list(request.getHeaderNames())
                    + request.getHeader("Bftdc-Invitation")
                    + Collections.list(request.getHeaders("Bftdc-Invitation")));
    AtomicReference<String> seen = new AtomicReference<>();
    String url = relay.url() + "/run/" + script;
    shop.scopes.required(() -> seen.set(shop.rest.get().uri(url).retrieve().body(String.class)));
    String invitation = relay.seen.get(relay.seen.size() - 1).headers.get("bftdc-invitation");
    assertThat(seen.get())
        .containsIgnoringCase("bftdc-call")
        .doesNotContainIgnoringCase("bftdc-invitation")
        .doesNotContain(invitation);
  }

  static Stream<Consumer<Message>> alterations() {
    return Stream.of(
        request -> request.body = "other".getBytes(UTF_8),
        request -> request.line = request.line.replace("POST", "PUT"),
        request -> request.line += "?more",
        request -> request.line = request.line.replace("/run/", "/run//"),
        request -> {
          request.line = request.line.replace("/run/", "/");
          request.headers.put("x-forwarded-prefix", "/run");
        },
        request -> request.headers.put("content-type", "text/html"),
        request -> request.headers.put("bftdc-call", "another"),
        request -> request.headers.remove("bftdc-context"),
        request -> request.headers.remove("bftdc-invitation"),
        request -> request.headers.remove("signature"),
        request -> request.headers.put("signature", "bftdc=:" + "A".repeat(86) + "==:"),
        request -> request.headers.put("signature-input", "bftdc=((("),
        request ->
            request.headers.compute("signature-input", (n, v) -> v.replace("\"@path\" ", "")));
  }

  @ParameterizedTest
  @org.junit.jupiter.params.provider.MethodSource("alterations")
  void anAlteredCallIsRefused(Consumer<Message> alteration) {
    relay.toCalls =
        request -> {
          alteration.accept(request);
          return relay.pass(request);
        };
    assertThat(abortsDespite(this::callThroughRelay)).contains("bank refused it");
    assertThat(served).hasValue(0);
  }

  @Test
  void aReplayedCallIsRefusedHereAndAtAnotherMember() throws Exception {
    List<Message> refusals = new CopyOnWriteArrayList<>();
    try (Relay toShop = new Relay(shop.url)) {
      relay.toCalls =
          request -> {
            Message first = relay.pass(request);
            refusals.add(relay.pass(request));
            refusals.add(toShop.pass(request));
            return first;
          };
      shop.scopes.required(this::callThroughRelay);
    }
    assertThat(served).hasValue(1);
    assertThat(refusals).extracting(reply -> reply.line).containsOnly("403");
    assertThat(refusals.get(0).headers.get("bftdc-refused")).contains("replay");
    assertThat(refusals.get(1).headers.get("bftdc-refused")).contains("meant for bank");
  }

  static Stream<UnaryOperator<Message>> badReplies() {
    Function<Consumer<Message>, UnaryOperator<Message>> changed =
        change ->
            reply -> {
              change.accept(reply);
              return reply;
            };
    return Stream.of(
        reply -> null,
        reply -> PLAIN_OK,
        changed.apply(reply -> reply.body = "other".getBytes(UTF_8)),
        changed.apply(reply -> reply.line = "202"),
        changed.apply(reply -> reply.headers.remove("bftdc-registrations")),
        changed.apply(reply -> reply.headers.remove("signature")));
  }

  @ParameterizedTest
  @org.junit.jupiter.params.provider.MethodSource("badReplies")
  void aLostOrAlteredReplyAbortsAll(UnaryOperator<Message> change) {
    relay.toCalls = request -> change.apply(relay.pass(request));
    abortsDespite(this::callThroughRelay);
    assertThat(served).hasValue(1);
  }

  @Test
  void theReplyToAnotherCallIsRefused() {
    AtomicReference<Message> first = new AtomicReference<>();
    relay.toCalls =
        request -> {
          first.compareAndSet(null, relay.pass(request));
          return first.get();
        };
    String url = relay.url() + "/run/" + Scripts.leave(() -> {});
    assertThat(
            abortsDespite(
                () -> {
                  shop.rest.post().uri(url).retrieve().toBodilessEntity();
                  shop.rest.post().uri(url).retrieve().toBodilessEntity();
                }))
        .contains("signature is wrong");
  }

  @Test
  void aServiceWithoutTheStarterNeverGetsTheCall() {
    // A failure ends the shop's trust in the address, as a second's silence would.
    relay.toCalls = request -> null;
    abortsDespite(this::callThroughRelay);
    relay.reset();
    relay.toProbes = request -> PLAIN_OK;
    assertThat(abortsDespite(this::callThroughRelay)).contains("have the bftdc starter?");
    assertThat(
            abortsDespite(() -> shop.restTemplate().postForObject(relay.url(), "", String.class)))
        .contains("have the bftdc starter?");
    assertThat(relay.seen).isNotEmpty().allMatch(request -> request.line.startsWith("OPTIONS"));
  }

  @Test
  void aCallThatIsNeverAnsweredEndsAtTheTimeout() {
    CountDownLatch over = new CountDownLatch(1);
    relay.toCalls =
        request -> {
          relay.pass(request);
          over.await();
          return null;
        };
    assertThatThrownBy(() -> shop.scopes.brief(this::callThroughRelay))
        .hasMessageContaining("no reply within");
    over.countDown();
    assertThat(Thread.interrupted()).isFalse();
    assertThat(bank.has(id)).isFalse();
  }

  @Test
  void formsQueriesAndTextComeThroughWhole() throws Exception {
    String script =
        Scripts.leave(
            (request, response) ->
                request.getParameter("q") + List.of(request.getParameterValues("f")));
    MultiValueMap<String, String> form = new LinkedMultiValueMap<>();
    form.addAll("f", List.of("a&b=c", "żółć +"));
    shop.scopes.required(
        () -> {
          assertThat(
                  shop.rest
                      .post()
                      .uri(bank.url + "/run/" + script + "?q={q}", "é /?")
                      .contentType(MediaType.APPLICATION_FORM_URLENCODED)
                      .body(form)
                      .retrieve()
                      .body(String.class))
              .isEqualTo("é /?[a&b=c, żółć +]");
          for (HttpMethod method : List.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.DELETE)) {
            shop.rest
                .method(method)
                .uri(bank.url + "/run/" + Scripts.leave(() -> {}))
                .retrieve()
                .toBodilessEntity();
          }
        });
  }

  private String abortsForReply(Scripts.Script reply) {
    String script =
        Scripts.leave(
            (request, response) -> {
              bank.insert(id);
              return reply.run(request, response);
            });
    return abortsDespite(
        () -> shop.rest.get().uri(bank.url + "/run/" + script).retrieve().toBodilessEntity());
  }

  /** Servlet 6.1, which Boot 4 has, adds three ways. */
  @Test
  void noWayOfRedirectingSendsTheCallOn() {
    Map<Class<?>, Object> values =
        Map.of(String.class, relay.url() + "/elsewhere", int.class, 307, boolean.class, true);
    assertThat(HttpServletResponse.class.getMethods())
        .filteredOn(method -> method.getName().equals("sendRedirect"))
        .isNotEmpty()
        .allSatisfy(
            method -> {
              Object[] arguments = Stream.of(method.getParameterTypes()).map(values::get).toArray();
              String why =
                  abortsForReply((request, response) -> method.invoke(response, arguments));
              assertThat(relay.seen).isEmpty();
              assertThat(why).contains("redirected");
            });
  }

  @Test
  void whatCannotBeSignedWholeIsRefused() {
    String url = bank.url + "/run/" + Scripts.leave(served::incrementAndGet);
    byte[] large = new byte[3 << 20];
    assertThat(
            abortsDespite(
                () -> shop.rest.post().uri(url).body(large).retrieve().toBodilessEntity()))
        .contains("max-message-kb");
    MultiValueMap<String, Object> parts = new LinkedMultiValueMap<>();
    parts.add("file", new byte[1]);
    assertThat(
            abortsDespite(
                () -> shop.rest.post().uri(url).body(parts).retrieve().toBodilessEntity()))
        .contains("multipart");
    assertThat(abortsDespite(() -> shop.call(bank.url + "/x/..", served::incrementAndGet)))
        .contains("begin with a dot");
    assertThat(served).hasValue(0);
    assertThat(abortsForReply((request, response) -> large)).contains("max-message-kb");
    assertThat(abortsForReply((request, response) -> (Callable<String>) () -> "later"))
        .contains("its own thread");
  }
}
