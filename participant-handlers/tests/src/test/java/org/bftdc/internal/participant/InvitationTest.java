package org.bftdc.internal.participant;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.apache.axis2.context.MessageContext;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.serve.Axioms;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Element;

/** Between the libraries. */
class InvitationTest {
  @TempDir Path dir;

  @Test
  void aCallWithoutTheInvitationDoesNoWorkEvenInAnOpenBranch() throws Exception {
    List<String> served = new CopyOnWriteArrayList<>();
    List<Element> contexts = new CopyOnWriteArrayList<>();
    Digest id;
    Digest secret;
    try (Parties parties = new Parties(dir, 4, "")) {
      Initiator initiator = parties.initiator();
      parties.participant(
          "bank-0",
          on -> on.durable("store", new Recorder("store", new CopyOnWriteArrayList<>())),
          (work, text) -> {
            work.enlist("store");
            served.add(text);
            contexts.add(
                Axioms.toDom(
                        MessageContext.getCurrentMessageContext()
                            .getEnvelope()
                            .getHeader()
                            .getFirstChildWithName(ContextXml.CONTEXT))
                    .getDocumentElement());
          });
      Transaction tx = initiator.begin();
      parties.call(tx, "bank-0", "invited");
      String context = StockXml.serialize(contexts.get(0)).replaceAll(" \\w+:Id=\"[^\"]*\"", "");
      id = Digest.parse(tx.id());
      secret = requireNonNull(ContextXml.invitation(contexts.get(0))).secret();
      assertThat(context)
          .contains(Port.REGISTRATION.at(parties.layout.config(Layout.MANAGER).self().url()));

      try (TestbedNode other =
          new TestbedNode(parties.layout.config("bank-1"), Clock.systemUTC())) {
        String address = parties.address("bank-0").toString();
        assertThat(call(other, address, context.replaceAll("<(\\w+:Invitation)[ >].*</\\1>", "")))
            .contains("holds no Invitation");
        assertThat(call(other, address, context.replace(secret.toString(), "1".repeat(64))))
            .contains("is not this transaction's");
        assertThat(call(other, address, context.replace(secret.toString(), "0".repeat(64))))
            .contains("is not this transaction's");
        assertThat(call(other, address, context.replace(secret.toString(), secret + "0")))
            .contains("64 hexadecimal digits")
            .doesNotContain(secret.brief());
        assertThat(call(other, address, context)).isEmpty();
      }
      URI replica = parties.node(Layout.MANAGER).address("replica-0", "ActivationService");
      assertThatThrownBy(() -> tx.call(replica, Parties.ACTION, Parties.body("x")))
          .hasMessageContaining("must not see an invitation");
      tx.commit();

      assertThat(served).containsExactly("invited", "passed on");
    }
    assertThat(filesHolding(id)).isNotEmpty();
    assertThat(filesHolding(secret)).isEmpty();
  }

  /** Returns the fault's reason, or nothing. */
  private static String call(TestbedNode caller, String address, String context) throws Exception {
    Envelope call = Envelope.request(Soap.V11, Parties.ACTION, address);
    StockXml.appendParsed(context, call.header());
    Xml.add(call.body(), new QName("urn:test", "run", "t"), "passed on");
    SoapFault fault =
        requireNonNull(caller.signedClient().exchange(address, call, Duration.ofSeconds(60)))
            .envelope()
            .fault();
    return fault == null ? "" : fault.reason();
  }

  private List<Path> filesHolding(Digest value) throws IOException {
    List<Path> found = new ArrayList<>();
    try (Stream<Path> files = Files.walk(dir)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String content = Files.readString(file, StandardCharsets.ISO_8859_1);
        if (content.contains(value.toString())
            || content.contains(new String(value.bytes(), StandardCharsets.ISO_8859_1))) {
          found.add(file);
        }
      }
    }
    return found;
  }
}
