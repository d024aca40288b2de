package org.bftdc.internal.wsdl;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Text;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

class XmlTest {
  private static Document parse(String xml) throws SoapFault {
    return Xml.parse(xml.getBytes(UTF_8), null);
  }

  @Test
  void markupAndWhiteSpaceSurviveWritingAndParsing() throws SoapFault {
    String nasty = "<a href=\"x\">&amp; ]]> \r\n\t é \uD83D\uDCB6";
    Document document = Xml.newDocument();
    Xml.add(document, Names.bftdc("Note"), nasty).setAttributeNS(null, "also", nasty);

    Element read = Xml.parse(Xml.bytes(document), null).getDocumentElement();

    assertThat(read.getTextContent()).isEqualTo(nasty);
    assertThat(read.getAttribute("also")).isEqualTo(nasty);
  }

  @Test
  void anElementWrittenAloneKeepsItsNamespaces() throws SoapFault {
    Element root =
        parse("<r xmlns='urn:a' xmlns:p='urn:p'><x p:k='v'><y xmlns=''/></x></r>")
            .getDocumentElement();

    Element read = Xml.parse(Xml.bytes(Xml.children(root).get(0)), null).getDocumentElement();

    assertThat(Xml.name(read)).isEqualTo(new QName("urn:a", "x"));
    assertThat(read.getAttributeNS("urn:p", "k")).isEqualTo("v");
    assertThat(Xml.name(Xml.children(read).get(0))).isEqualTo(new QName("y"));
  }

  @Test
  void doctypesAndDeepNestingAreRefusedByName() {
    assertThatThrownBy(() -> parse("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"))
        .hasMessageContaining("DOCTYPE");
    assertThatThrownBy(() -> parse("<a>".repeat(101) + "</a>".repeat(101)))
        .hasMessageContaining("nested deeper");
    assertThatThrownBy(() -> Xml.parse("<a/>".getBytes(UTF_8), "no-such-charset"))
        .hasMessageContaining("malformed XML");
  }

  @Test
  void xml11IsRefusedInEveryEncodingHoweverDeep() throws SoapFault {
    String deep = "<?xml version='1.1'?>" + "<a>".repeat(20_000) + "</a>".repeat(20_000);

    assertThatThrownBy(() -> parse(deep)).hasMessageContaining("must be XML 1.0");
    assertThatThrownBy(() -> Xml.parse(deep.getBytes(StandardCharsets.UTF_16), null))
        .hasMessageContaining("must be XML 1.0");
    assertThatThrownBy(() -> parse("<?xml version='1.1'?><a>&#1;</a>"))
        .hasMessageContaining("must be XML 1.0");
    assertThat(parse("<?xml version='1.0'?><a/>").getDocumentElement().getTagName()).isEqualTo("a");
  }

  @Test
  void theLimitsAreTheSameUnderTheDefaultsOfJdk24() throws Exception {
    Map<String, String> strict =
        Map.of(
            "jdk.xml.entityExpansionLimit", "2500",
            "jdk.xml.totalEntitySizeLimit", "100000",
            "jdk.xml.maxGeneralEntitySizeLimit", "100000",
            "jdk.xml.entityReplacementLimit", "100000",
            "jdk.xml.elementAttributeLimit", "200");
    String attributes = IntStream.range(0, 300).mapToObj(i -> " a" + i + "=''").collect(joining());
    FutureTask<Document> parsed =
        new FutureTask<>(() -> parse("<a" + attributes + ">" + "&lt;".repeat(150_000) + "</a>"));
    strict.forEach(System::setProperty);
    try {
      // Each thread makes a parser of its own.
      new Thread(parsed).start();

      assertThat(parsed.get().getDocumentElement().getTextContent()).hasSize(150_000);
    } finally {
      strict.keySet().forEach(System::clearProperty);
    }
  }

  @Test
  void tooManyAttributesAndTooLongANameAreRefused() throws SoapFault {
    String most = IntStream.range(0, 10_000).mapToObj(i -> " a" + i + "=''").collect(joining());

    assertThat(
            parse("<" + "a".repeat(1_000) + most + "/>")
                .getDocumentElement()
                .getAttributes()
                .getLength())
        .isEqualTo(10_000);
    assertThatThrownBy(() -> parse("<a b=''" + most + "/>")).isInstanceOf(SoapFault.class);
    assertThatThrownBy(() -> parse("<" + "a".repeat(1_001) + "/>")).isInstanceOf(SoapFault.class);
  }

  @Test
  void aByteOrderMarkOverridesTheDeclaredCharset() throws SoapFault {
    assertThat(
            Xml.parse("<a>é</a>".getBytes(StandardCharsets.UTF_16), "UTF-8")
                .getDocumentElement()
                .getTextContent())
        .isEqualTo("é");
  }

  @Test
  void aPeersTextBecomesOneLine() {
    assertThat(Text.line("a\r\nb\u0000c\u2028d\u001b[2J")).isEqualTo("a  b c d [2J");
  }

  @ParameterizedTest
  @EnumSource(Soap.class)
  void aFaultKeepsItsCodeAndReason(Soap version) throws SoapFault {
    Envelope envelope = Envelope.empty(version);
    new SoapFault(Names.wscoor("InvalidState"), "too <late>").writeTo(envelope);

    SoapFault read = Envelope.parse(envelope.bytes(), null).fault();

    assertThat(read.code()).isEqualTo(Names.wscoor("InvalidState"));
    assertThat(read.reason()).isEqualTo("too <late>");
  }
}
