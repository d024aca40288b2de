package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.bftdc.internal.interop.Messages.END;
import static org.bftdc.internal.interop.Messages.INCLUDE;
import static org.bftdc.internal.interop.Messages.attachment;
import static org.bftdc.internal.interop.Messages.mtom;
import static org.bftdc.internal.interop.Messages.part;
import static org.bftdc.internal.interop.Messages.plain;
import static org.bftdc.internal.interop.Messages.root;
import static org.bftdc.internal.interop.Messages.text;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.SubmissionPublisher;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.bftdc.internal.interop.Messages.Form;
import org.bftdc.internal.interop.ProxiedServer.Message;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Attachments, gzip and UTF-16 through the proxy, in calls and in replies. */
class ProxiedFormsTest extends ProxyFixture {
  private static final String FORMS = "org.bftdc.internal.interop.Messages#forms";
  private static final String FAULT =
      StockStack.envelope(
          Soap.V11,
          "",
          "<e:Fault><faultcode>m:No</faultcode><faultstring>no</faultstring></e:Fault>");
  private static final String RUN = call("");
  private static final String FILE =
      Base64.getEncoder().encodeToString(Messages.content(500).getBytes(ISO_8859_1));

  private TestbedNode member;

  @Override
  String settings() {
    return "max-expanded-mb = 4\n";
  }

  @BeforeAll
  void openMember() throws IOException {
    member = site.open(Layout.MANAGER);
  }

  @AfterAll
  void closeMember() {
    member.close();
  }

  @ParameterizedTest
  @MethodSource(FORMS)
  void onlyTheContextChangesAndTheCallCommits(Form form) throws Exception {
    String context = begin();
    server.reply = form.of(RESULT);
    assertThat(post(form.of(call(context))).body()).isEqualTo(server.reply.body());
    ProxiedServer.Request served = Party.take(server.requests);
    String own = ProxiedServer.contextIn(new String(served.body(), ISO_8859_1)).orElseThrow();
    assertThat(own).contains(site.cluster.url(GATEWAY));
    Message expected = form.of(call(own));
    assertThat(served.body()).isEqualTo(expected.body());
    assertThat(served.headers().get("Content-Type")).containsExactly(expected.headers()[1]);
    assertCommits();
  }

  @ParameterizedTest
  @MethodSource(FORMS)
  void aFaultWithTheStatus200IsNoSuccess(Form form) throws Exception {
    for (Message fault : List.of(form.of(FAULT), form.of(FAULT).gzipped())) {
      server.reply = fault;
      assertThat(post(plain(call(begin()))).body()).isEqualTo(fault.body());
      assertAborts();
    }
  }

  @ParameterizedTest
  @MethodSource(FORMS)
  void theGuardReadsEveryForm(Form form) throws Exception {
    Message commit = form.of(StockStack.envelope(Soap.V11, "", "<t:Commit/>"));
    assertRefused(post(commit), 500, "does not expose");
    assertRefused(post(commit.gzipped()), 500, "does not expose");
    assertThat(server.requests).isEmpty();
  }

  @Test
  void aGzippedCallArrivesExpandedAndItsReplyStaysGzipped() throws Exception {
    String mime = root(call(begin())) + attachment(3 << 20) + END;
    ByteArrayOutputStream members = new ByteArrayOutputStream();
    for (String piece : List.of(mime.substring(0, 300), mime.substring(300))) {
      members.write(mtom(piece).gzipped().body());
    }
    server.reply = mtom(root(RESULT) + attachment(300_000) + END).gzipped();
    HttpResponse<byte[]> response =
        post(
            new Message(members.toByteArray(), server.reply.headers())
                .with("Accept-Encoding", "br, gzip;q=0.5"));
    assertThat(response.body()).isEqualTo(server.reply.body());
    assertThat(response.headers().allValues("Content-Encoding")).containsExactly("gzip");
    ProxiedServer.Request served = Party.take(server.requests);
    assertThat(served.headers().get("Content-Encoding")).isNull();
    assertThat(served.headers().get("Accept-Encoding")).containsExactly("gzip");
    assertThat(new String(served.body(), ISO_8859_1).endsWith(attachment(3 << 20) + END)).isTrue();
    assertCommits();
  }

  @Test
  void theEnvelopeGoesFirstAndLosesItsLength() throws Exception {
    String decoy = part("decoy@x", "text/xml", StockStack.envelope(Soap.V11, "", "<m:other/>"));
    String measured = root(RUN).replace("Content-Id", "Content-Length: 9\r\nContent-Id");
    post(mtom(decoy + attachment(100_000) + measured + part("last@x", "a/b", "") + END));
    assertThat(Party.take(server.requests).body())
        .isEqualTo(
            mtom(root(RUN) + decoy + attachment(100_000) + part("last@x", "a/b", "") + END).body());
  }

  static Stream<Arguments> unreadableCalls() throws IOException {
    ByteArrayOutputStream nothing = new ByteArrayOutputStream();
    for (int i = 0; i < 5000; i++) {
      nothing.write(plain("").gzipped().body());
    }
    return Stream.of(
        arguments(415, "gzip or none, not br", plain(RUN).with("Content-Encoding", "br")),
        arguments(415, "not gzip, gzip", plain(RUN).gzipped().gzipped()),
        arguments(500, "gzip is damaged", plain(RUN).with("Content-Encoding", "gzip")),
        arguments(500, "gzip is cut short", plain(RUN).gzipped().cut(3)),
        arguments(
            500,
            "expands to nothing",
            new Message(nothing.toByteArray(), plain("").gzipped().headers())),
        arguments(
            415, "multipart/related", new Message(new byte[1], "Content-Type", "application/dime")),
        arguments(
            500,
            "no usable boundary",
            new Message(new byte[1], "Content-Type", "multipart/related")),
        arguments(
            500,
            "two values for boundary",
            new Message(new byte[1], "Content-Type", Messages.MTOM + ";boundary=b")),
        arguments(500, "closing MIME boundary", mtom(root(RUN) + attachment(9))),
        arguments(500, "is the start", mtom(attachment(9) + END)),
        arguments(500, "two MIME parts", mtom(root(RUN) + root(RUN) + END)),
        arguments(
            500, "begins with its MIME boundary", mtom("x" + attachment(9) + root(RUN) + END)),
        arguments(
            415, "must be binary", mtom(root(RUN).replace("binary", "quoted-printable") + END)),
        arguments(413, "before large attachments", mtom(attachment(2_200_000) + root(RUN) + END)),
        arguments(
            500,
            "does not expose",
            mtom(
                root(RUN).replace("UTF-8;", "UTF-8; action=\"" + OldParty.WSAT + "/Commit\";")
                    + END)),
        arguments(500, "said to be in utf-8", text(RUN, "UTF-16", "; charset=utf-8")),
        arguments(500, "said to be in utf-16be", text(RUN, "UTF-16LE", "; charset=utf-16be")),
        arguments(500, "said to be in utf-16", text(RUN, "UTF-8", "; charset=utf-16")),
        arguments(
            415, "not ISO-2022-JP", plain("<?xml version='1.0' encoding='ISO-2022-JP'?>" + RUN)),
        arguments(500, "this is none", text(RUN, "UTF-32LE", "")));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("unreadableCalls")
  void aCallThatTheProxyCannotReadIsRefused(int status, String cause, Message call)
      throws Exception {
    assertRefused(post(call), status, cause);
    assertThat(server.requests).isEmpty();
  }

  /** With how many of its last bytes are to wait until the server has enlisted. */
  static Stream<Arguments> brokenFarOn() {
    String far = attachment(2_500_000);
    return Stream.of(
        arguments(
            413, "max-expanded-mb", 3000, (Form) xml -> plain(xml + " ".repeat(6 << 20)).gzipped()),
        arguments(
            500,
            "gzip is cut short",
            1,
            (Form) xml -> plain(xml + " ".repeat(3 << 20)).gzipped().cut(1)),
        arguments(500, "closing MIME boundary", 1, (Form) xml -> mtom(root(xml) + far)),
        arguments(
            500, "two MIME parts", 3000, (Form) xml -> mtom(root(xml) + far + root(FAULT) + END)));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("brokenFarOn")
  void aCallThatBreaksFarOnNeverArrivesWholeAndAborts(int status, String cause, int last, Form form)
      throws Exception {
    Message call = form.of(call(begin()));
    SubmissionPublisher<ByteBuffer> body = new SubmissionPublisher<>();
    Future<HttpResponse<byte[]>> response =
        client.sendAsync(
            HttpRequest.newBuilder(URI.create(service()))
                .headers(call.headers())
                .POST(HttpRequest.BodyPublishers.fromPublisher(body))
                .build(),
            HttpResponse.BodyHandlers.ofByteArray());
    Eventually.holds(() -> assertThat(body.hasSubscribers()).isTrue());
    body.submit(ByteBuffer.wrap(call.cut(last).body()));
    Eventually.holds(() -> assertThat(server.branches).isNotEmpty());
    body.submit(ByteBuffer.wrap(call.body(), call.body().length - last, last));
    body.close();
    assertRefused(response.get(), status, cause);
    Party.take(server.brokenOff);
    assertThat(server.requests).isEmpty();
    assertAborts();
  }

  static Stream<Arguments> unreadableReplies() throws IOException {
    return Stream.of(
        arguments("max-expanded-mb", plain(RESULT.replace("é", "x".repeat(5 << 20))).gzipped()),
        arguments("gzip is cut short", plain(RESULT).gzipped().cut(1)),
        arguments("not br", plain(RESULT).with("Content-Encoding", "br")),
        arguments("closing MIME boundary", mtom(root(RESULT) + attachment(9))),
        arguments("is the start", mtom(attachment(9) + END)),
        arguments("no SOAP Body", mtom(root("<html/>") + END)),
        arguments("nested deeper", plain("<?xml version='1.1'?>" + "<a>".repeat(10_001))),
        arguments("not XML", text(RESULT, "UTF-16", "; charset=utf-16").cut(4)),
        arguments("not XML", text(RESULT, "ISO-8859-1", "; charset=utf-8")),
        arguments(
            "tag or comment", plain("<!--" + "x".repeat(3 << 20) + "-->" + RESULT).gzipped()));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("unreadableReplies")
  void aReplyThatTheProxyCannotReadIsAFault(String cause, Message reply) throws Exception {
    server.reply = reply;
    assertRefused(post(plain(call(begin()))), 502, cause);
    assertAborts();
  }

  @Test
  void aReplyThatBreaksFarOnNeverReachesTheCallerWhole() throws Exception {
    server.reply = mtom(root(RESULT) + attachment(500_000));
    Message call = plain(call(begin()));
    assertThatThrownBy(() -> post(call)).isInstanceOf(IOException.class);
    assertAborts();
  }

  @Test
  void aFaultBehindALargeAttachmentIsNoSuccess() throws Exception {
    server.reply = mtom(attachment(500_000) + root(FAULT) + END);
    assertThat(post(plain(call(begin()))).body()).isEqualTo(server.reply.body());
    assertAborts();
  }

  @Test
  void aLargeReplyIsReadWithoutBeingHeld() throws Exception {
    server.reply =
        plain(
            RESULT.replace(
                "é", "<![CDATA[" + "x".repeat(3 << 20) + "]]>" + "&lt;y".repeat(600_000)));
    assertThat(post(plain(call(begin()))).body()).hasSameSizeAs(server.reply.body());
    assertCommits();
  }

  /** A member's call whose body holds {@link #FILE}. */
  private String signed() throws Exception {
    Envelope call = Envelope.request(Soap.V11, "urn:test/run", service());
    StockXml.appendParsed(begin(), call.header());
    Xml.add(call.body(), new QName("urn:test", "run", "t"), FILE);
    member.signedClient().sign(call);
    return new String(call.bytes(), UTF_8);
  }

  private Envelope verified(HttpResponse<byte[]> response) throws Exception {
    Envelope reply = Envelope.parse(response.body(), null);
    assertThat(member.security().verify(reply))
        .isEqualTo(site.nodes.host(GATEWAY).recordSigner().self());
    return reply;
  }

  @Test
  void aSignatureCoversMtomAttachmentsAsPartOfTheEnvelope() throws Exception {
    String root = root(signed().replace(FILE, INCLUDE));
    assertRefused(post(mtom(root + attachment(501) + END)), 500, "altered");
    assertRefused(post(mtom(root + END)), 500, "no attachment of its own");
    assertRefused(
        post(mtom(root + attachment(500) + part("more@x", "a/b", "pay 9") + END)), 415, "more@x");
    assertRefused(post(mtom(root + attachment(2_200_000) + END)), 500, "with its attachments");
    assertThat(server.requests).isEmpty();

    server.reply = mtom(root(RESULT.replace("é😀", INCLUDE)) + attachment(500) + END).gzipped();
    assertThat(Xml.text(verified(post(mtom(root + attachment(500) + END).gzipped())).payload()))
        .isEqualTo(FILE);
    ProxiedServer.Request served = Party.take(server.requests);
    assertThat(served.headers().getFirst("Content-Type")).startsWith("text/xml");
    assertThat(new String(served.body(), UTF_8)).contains(FILE).doesNotContain("Signature");
    assertCommits();
  }

  @Test
  void theServerGetsNothingOfASignedCallThatItsSignatureDoesNotCover() throws Exception {
    String split =
        FILE.substring(0, 4)
            + "<!--x--><![CDATA["
            + FILE.substring(4, 8)
            + "]]>"
            + FILE.substring(8);
    post(plain("<?xml version='1.0' encoding='ISO-8859-1'?>" + signed().replace(FILE, split)));
    assertThat(new String(Party.take(server.requests).body(), UTF_8))
        .contains(">" + FILE + "<")
        .doesNotContain("ISO-8859-1");
    assertCommits();
  }

  @Test
  void aMemberMayCallInUtf16AndHearsAFaultInAnyForm() throws Exception {
    for (Message fault :
        List.of(text(FAULT, "UTF-16LE", "; charset=utf-16"), mtom(root(FAULT) + END).gzipped())) {
      server.reply = fault;
      assertThat(verified(post(text(signed(), "UTF-16", "; charset=utf-16"))).fault())
          .hasMessage("no");
      assertAborts();
    }
  }

  @Test
  void aMemberIsNotGivenAReplyWithoutItsAttachment() throws Exception {
    server.reply = mtom(root(RESULT) + attachment(9) + END);
    assertRefused(post(plain(signed())), 502, "no signature can cover the attachment");
    assertAborts();
  }
}
