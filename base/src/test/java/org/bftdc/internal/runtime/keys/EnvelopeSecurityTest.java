package org.bftdc.internal.runtime.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Provider;
import java.security.Security;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.RecordXml;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EnvelopeSecurityTest {
  private final Identity identity = KeyMaker.make("node");
  private final GroupFile group =
      GroupFile.of(
          List.of(
              Card.of("node", Set.of(Role.REPLICA), "http://127.0.0.1:1", identity.certificate())));
  private final EnvelopeSecurity security = security(Keyring.bestProvider());

  private EnvelopeSecurity security(Provider provider) {
    return new EnvelopeSecurity(new Keyring(identity, group, provider), Clock.systemUTC(), 60_000);
  }

  private static String signed(EnvelopeSecurity signer) {
    return signed(signer::sign);
  }

  private String signedInFormat(int format) {
    Group members = GroupFile.of(group.cards(), group.group().sets(), format).group();
    return signed(envelope -> security.sign(envelope, members));
  }

  private static String signed(Consumer<Envelope> signer) {
    Envelope envelope = Envelope.request(Soap.V11, "urn:pay", "http://127.0.0.1:1/bank");
    envelope.add(RecordXml.BRANCH, "branch-1");
    Xml.add(envelope.body(), Names.bftdc("Pay"), "100");
    signer.accept(envelope);
    return new String(envelope.bytes(), UTF_8);
  }

  private Digest verify(String xml) throws SoapFault {
    return security.verify(Envelope.parse(xml.getBytes(UTF_8), null));
  }

  @Test
  void theNativeProviderAndTheJdksUnderstandEachOther() throws SoapFault {
    EnvelopeSecurity jdk = security(Security.getProvider("SunEC"));

    assertThat(verify(signed(jdk))).isEqualTo(identity.id());
    assertThat(jdk.verify(Envelope.parse(signed(security).getBytes(UTF_8), null)))
        .isEqualTo(identity.id());
  }

  @ParameterizedTest
  @CsvSource({
    ">100<, >900<",
    "urn:pay, urn:refund",
    "/bank<, /other<",
    "branch-1, branch-2",
    "Created>20, Created>21"
  })
  void everyPartIsSigned(String from, String to) {
    assertThatThrownBy(() -> verify(signed(security).replace(from, to)))
        .hasMessageContaining("altered");
    assertThatThrownBy(() -> verify(signedInFormat(2).replace(from, to)))
        .hasMessageContaining("altered");
  }

  @Test
  void aHeaderCopiedFromASignedMessageCanBeSignedAgain() throws SoapFault {
    Envelope received = Envelope.parse(signed(security).getBytes(UTF_8), null);
    Envelope next = Envelope.request(Soap.V11, "urn:pay", "http://127.0.0.1:1/other");
    next.add(Names.bftdc("Tenant"), "north");
    Xml.copy(received.find(RecordXml.BRANCH), next.header());

    security.sign(next);

    assertThat(verify(new String(next.bytes(), UTF_8))).isEqualTo(identity.id());
  }

  @Test
  void oneReferenceCoversAllAndIsForFormat2Alone() throws SoapFault {
    String xml = signedInFormat(2);

    assertThat(xml).containsOnlyOnce("<ds:Reference ");
    assertThat(signedInFormat(1)).doesNotContain("enveloped");
    assertThat(verify(xml)).isEqualTo(identity.id());
    assertThatThrownBy(() -> verify(xml.replace("</s:Header>", "<wsa:ReplyTo/></s:Header>")))
        .hasMessageContaining("altered");
    assertThatThrownBy(() -> verify(xml.replaceFirst("<b\\w*:Branch.*?Branch>", "")))
        .hasMessageContaining("altered");
    assertThatThrownBy(() -> verify(xml.replace("</ds:Signature>", "<ds:Object/></ds:Signature>")))
        .hasMessageContaining("alone");
  }

  @ParameterizedTest
  @CsvSource({"1, false", "2, true"})
  void aReplyIsSignedAsItsRequestWas(int format, boolean whole) throws SoapFault {
    Envelope request = Envelope.parse(signedInFormat(format).getBytes(UTF_8), null);

    String reply = signed(envelope -> security.signReply(envelope, request));

    assertThat(reply.contains("enveloped")).isEqualTo(whole);
    assertThat(verify(reply)).isEqualTo(identity.id());
  }

  @Test
  void aSignedEnvelopeInsideAnotherDoesNotVouchForIt() {
    String xml = signedInFormat(2);
    String signature = xml.replaceFirst("(?s).*(<ds:Signature .*</ds:Signature>).*", "$1");
    String inner = xml.replace(signature, "");
    String outer =
        xml.replaceAll("(<(s:Envelope|wsu:Timestamp)[^>]*) wsu:Id=\"\\w+\"", "$1")
            .replace(">100<", ">900<")
            .replace("</s:Header>", "<x>" + inner + "</x></s:Header>");

    assertThatThrownBy(() -> verify(outer)).hasMessageContaining("does not cover");
  }

  @Test
  void soIsThatOfAFaultsCodeWhileTheProtocolsMessagesListNone() {
    Envelope envelope = Envelope.empty(Soap.V11);
    new SoapFault(Names.wsat("UnknownTransaction"), "gone").writeTo(envelope);
    security.sign(envelope);

    assertThatThrownBy(
            () -> verify(new String(envelope.bytes(), UTF_8).replace(Names.WSAT, Names.WSCOOR)))
        .hasMessageContaining("altered");
    assertThat(signed(security)).doesNotContain("InclusiveNamespaces");
  }

  @ParameterizedTest
  @CsvSource({"envelope-1", "envelope-2"})
  void anEnvelopeOfEachReleaseStillVerifies(String name) throws Exception {
    Path samples = Path.of(getClass().getResource("/samples").toURI());
    GroupFile signer = GroupFile.read(samples.resolve(name + ".card"));
    Envelope envelope = Envelope.parse(Files.readAllBytes(samples.resolve(name + ".xml")), null);
    Clock then = Clock.fixed(Instant.parse("2026-12-01T00:00:00Z"), ZoneOffset.UTC);

    assertThat(
            new EnvelopeSecurity(new Keyring(identity, signer, Keyring.bestProvider()), then, 1000)
                .verify(envelope))
        .isEqualTo(signer.group().replicas().get(0));
  }

  @Test
  void anAddedHeaderIsRefused() {
    String xml =
        signed(security)
            .replace(
                "</s:Header>",
                "<wsa:ReplyTo><wsa:Address>urn:thief</wsa:Address></wsa:ReplyTo></s:Header>");

    assertThatThrownBy(() -> verify(xml))
        .hasMessageContaining("does not cover this message's ReplyTo");
  }

  @Test
  void aSignedBodyMovedAsideDoesNotVouchForAnother() {
    String xml = signed(security);
    String body = xml.substring(xml.indexOf("<s:Body"), xml.indexOf("</s:Envelope>"));
    String forged = xml.replace(body, "<s:Body><b:Pay xmlns:b='urn:bftdc:1'>900</b:Pay></s:Body>");

    assertThatThrownBy(
            () ->
                verify(
                    forged.replace(
                        "</ds:Signature>", "<ds:Object>" + body + "</ds:Object></ds:Signature>")))
        .hasMessageContaining("does not cover this message's Body");
    assertThatThrownBy(
            () ->
                verify(
                    xml.replace(body, body.replace(">100<", ">900<"))
                        .replace("</s:Header>", "<x>" + body + "</x></s:Header>")))
        .hasMessageContaining("altered");
    assertThatThrownBy(() -> verify(xml.replace(body, body + body)))
        .hasMessageContaining("Body is there twice");
  }

  @Test
  void weakAlgorithmsAndOutsideReferencesAreRefusedBeforeUse() {
    String xml = signed(security);

    assertThatThrownBy(() -> verify(xml.replace("ecdsa-sha256", "ecdsa-sha1")))
        .hasMessageContaining("algorithm for SignatureMethod");
    assertThatThrownBy(() -> verify(xml.replace("2001/04/xmlenc#sha256", "2000/09/xmldsig#sha1")))
        .hasMessageContaining("algorithm for DigestMethod");
    assertThatThrownBy(() -> verify(xml.replaceFirst("URI=\"#", "URI=\"file:///absent#")))
        .hasMessageContaining("its own message");
  }
}
