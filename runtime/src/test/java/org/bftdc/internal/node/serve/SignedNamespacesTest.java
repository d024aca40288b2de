package org.bftdc.internal.node.serve;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.security.Provider;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import javax.xml.XMLConstants;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SignedNamespacesTest {
  private final Identity identity = KeyMaker.make("node");
  private final GroupFile group =
      GroupFile.of(
          List.of(
              Card.of("node", Set.of(Role.REPLICA), "http://127.0.0.1:1", identity.certificate())));
  private final EnvelopeSecurity security = security(Keyring.bestProvider());

  private EnvelopeSecurity security(Provider provider) {
    return new EnvelopeSecurity(new Keyring(identity, group, provider), Clock.systemUTC(), 60_000);
  }

  private Digest verify(String xml) throws SoapFault {
    return security.verify(Envelope.parse(xml.getBytes(UTF_8), null));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          xmlns:t='urn:one' | <a:x i:type='t:A'/>                   | urn:one | urn:two
                            | <a:x xmlns:t='urn:one' i:type='t:A'/> | urn:one | urn:two
          xmlns:t='urn:one' | <a:x i:type='t:A'/>                   | <a:x    | <a:x xmlns:t='urn:two'
          xmlns='urn:one'   | <a:x i:type='A'/>                     | urn:one | urn:two
                            | <a:x i:type='A'/>                     | <a:x    | <a:x xmlns='urn:two'
          xmlns:é='urn:one' | <a:x>/a:b[é<![CDATA[:c]]>]</a:x>      | urn:one | urn:two
          """)
  void theNamespacesThatValuesUseAreSigned(String outer, String body, String from, String to)
      throws SoapFault {
    String xml =
        "<s:Envelope xmlns:s='%s' xmlns:a='urn:app' xmlns:i='%s' %s><s:Body>%s</s:Body></s:Envelope>"
            .formatted(
                Soap.V11.namespace(),
                XMLConstants.W3C_XML_SCHEMA_INSTANCE_NS_URI,
                Objects.toString(outer, ""),
                body);
    Envelope envelope = Envelope.parse(xml.getBytes(UTF_8), null);
    security.sign(envelope);
    String signed = new String(envelope.bytes(), UTF_8);

    assertThat(verify(signed)).isEqualTo(identity.id());
    // A service's reply leaves by way of Axis2's own model.
    assertThat(security.verify(Envelope.of(Axioms.toDom(Axioms.toAxiom(envelope)))))
        .isEqualTo(identity.id());
    assertThatThrownBy(() -> verify(signed.replace(from, to))).hasMessageContaining("altered");
  }
}
