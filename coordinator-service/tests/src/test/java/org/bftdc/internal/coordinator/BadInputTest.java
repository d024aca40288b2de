package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Web;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Each bad message gets its cause on the HTTP response, though its operation is one-way. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class BadInputTest {
  private OneJvm nodes;
  private Cluster cluster;
  private TestbedNode manager;
  private String completion;

  @BeforeAll
  void start(@TempDir Path dir) throws IOException {
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    nodes = new OneJvm(layout);
    nodes.startAll(null);
    cluster = new Cluster(layout);
    manager = nodes.host(Layout.MANAGER);
    completion = Port.COMPLETION.at(cluster.url("replica-0"));
  }

  @AfterAll
  void stop() {
    nodes.close();
  }

  private Envelope commit(RecordSigner recordSigner) {
    long now = System.currentTimeMillis();
    Signed<Activation> activation =
        recordSigner.sign(
            Digest.ZERO, new Activation(Digest.random(new SecureRandom()), now, now + 30_000, 0));
    Message message =
        new Message(
            Kind.REQUEST,
            activation.tx(),
            List.of(
                recordSigner.sign(activation.tx(), new Request(Outcome.COMMIT, List.of(), true)),
                activation));
    return Mapping.write(List.of(message), cluster.url(Layout.MANAGER), cluster.url("replica-0"));
  }

  private static String signed(Envelope envelope, EnvelopeSecurity security) {
    security.sign(envelope);
    return new String(envelope.bytes(), UTF_8);
  }

  private String good() {
    return signed(commit(manager.recordSigner()), manager.security());
  }

  private EnvelopeSecurity security(Identity identity, Duration offset) {
    return new EnvelopeSecurity(
        new Keyring(identity, manager.config().group(), Keyring.bestProvider()),
        Clock.offset(Clock.systemUTC(), offset),
        60_000);
  }

  private long takenUp() throws IOException {
    return cluster.stats("replica-0").count(Milestone.TAKEN_UP);
  }

  private void assertRefused(String url, String xml, String cause) throws Exception {
    long before = takenUp();
    HttpResponse<String> response = Web.post(url, "text/xml", xml.getBytes(UTF_8));

    assertThat(response.statusCode()).isGreaterThanOrEqualTo(400);
    assertThat(Envelope.parse(response.body().getBytes(UTF_8), null).fault().reason())
        .contains(cause);
    assertThat(takenUp()).isEqualTo(before);
  }

  @Test
  void theUnspoiledMessageIsAccepted() throws Exception {
    long before = takenUp();

    assertThat(Web.post(completion, "text/xml", good().getBytes(UTF_8)).statusCode())
        .isEqualTo(202);
    assertThat(takenUp()).isEqualTo(before + 1);
  }

  @Test
  void unsigned() throws Exception {
    assertRefused(
        completion, new String(commit(manager.recordSigner()).bytes(), UTF_8), "unsigned");
  }

  @Test
  void altered() throws Exception {
    assertRefused(completion, good().replace("wsat:Commit", "wsat:Rollback"), "altered");
  }

  @Test
  void stale() throws Exception {
    assertRefused(
        completion,
        signed(
            commit(manager.recordSigner()),
            security(manager.config().identity(), Duration.ofMinutes(-6))),
        "stale");
  }

  @Test
  void unknownSigner() throws Exception {
    assertRefused(
        completion,
        signed(commit(manager.recordSigner()), security(KeyMaker.make("stranger"), Duration.ZERO)),
        "unknown signer");
  }

  @Test
  void aSignerInTheWrongRole() throws Exception {
    assertRefused(
        completion,
        signed(commit(manager.recordSigner()), nodes.host("bank-0").security()),
        "wrong role");
  }

  @Test
  void aGoodEnvelopeWithAnotherPartysRecords() throws Exception {
    assertRefused(
        completion,
        signed(commit(nodes.host("bank-0").recordSigner()), manager.security()),
        "bank-0, which is no initiator");
  }

  @Test
  void meantForAnotherService() throws Exception {
    assertRefused(Port.COORDINATOR.at(cluster.url("replica-0")), good(), "the setting url");
  }

  @Test
  void malformed() throws Exception {
    assertRefused(completion, good().substring(0, 500), "malformed XML");
    assertRefused(completion, "", "malformed XML");
    assertRefused(completion, "<hello/>", "not a SOAP");
    Envelope envelope = commit(manager.recordSigner());
    Xml.children(envelope.payload()).get(0).setTextContent("AAAA");
    assertRefused(completion, signed(envelope, manager.security()), "malformed record");
  }

  @Test
  void aHeaderThatMustBeUnderstoodAndIsNot() throws Exception {
    Envelope envelope = commit(manager.recordSigner());
    envelope.setMustUnderstand(envelope.add(new QName("urn:other", "Must", "o"), "x"));

    assertRefused(completion, signed(envelope, manager.security()), "not understood");
  }

  @Test
  void theLimitsAndTheSignatureGuardBusinessServicesToo() throws Exception {
    String post =
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><post xmlns='urn:bftdc:bank'/></s:Body></s:Envelope>";
    for (String url : List.of(completion, cluster.soap("bank-0").toString())) {
      assertRefused(url, post, "unsigned");
      assertRefused(url, "<!DOCTYPE a [<!ENTITY e 'x'>]>" + post, "DOCTYPE");
      assertRefused(url, post + " ".repeat(3 << 20), "too large");
      assertRefused(url, "<a>".repeat(10_000), "nested deeper");
    }
  }
}
