package org.bftdc.internal.runtime.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NodeConfigTest {
  @TempDir Path dir;

  private Card card;

  @BeforeEach
  void makeGroup() throws IOException {
    Identity identity = KeyMaker.make("solo");
    identity.write(dir.resolve("node.key"));
    card = Card.of("solo", Set.of(Role.REPLICA), "http://127.0.0.1:8401/", identity.certificate());
    GroupFile.of(List.of(card)).write(dir.resolve("group.conf"));
  }

  private NodeConfig read(String text) throws IOException {
    return NodeConfig.read(Files.writeString(dir.resolve("node.conf"), text), Map.of());
  }

  @Test
  void theDefaultsStayOnLoopbackAndTrustNobodyUnsigned() throws IOException {
    NodeConfig config = read("");

    assertThat(config.listen()).isEqualTo(new InetSocketAddress("127.0.0.1", 8401));
    assertThat(config.stock().peers().isEmpty()).isTrue();
    assertThat(config.dial()).isEmpty();
    assertThat(config.tuning()).isEqualTo(ProtocolSettings.DEFAULT);
    assertThat(Files.getPosixFilePermissions(dir.resolve("node.key")))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
  }

  @ParameterizedTest
  @CsvSource({"4, 2048", "7, 2048", "10, 2363"})
  void everyGroupStartsWithTheDefaults(int replicas, int kilobytes) throws IOException {
    List<Card> cards = new ArrayList<>(List.of(card));
    for (int i = 1; i < replicas; i++) {
      String name = "replica-" + i;
      cards.add(
          Card.of(name, Set.of(Role.REPLICA), "http://" + name, KeyMaker.make(name).certificate()));
    }
    GroupFile.of(cards).write(dir.resolve("group.conf"));

    assertThat(read("").maxMessageBytes()).isEqualTo(kilobytes << 10);
    assertThat(read("max-branches = 8\nmax-message-kb = 128").maxMessageBytes())
        .isEqualTo(128 << 10);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void filesReadTheSameHoweverTheyWereSaved(String charset) throws IOException {
    Digest fingerprint = read("").group().fingerprint();
    for (String name : List.of("group.conf", "node.key")) {
      String text =
          "\uFEFF# A note above.\n"
              + Files.readString(dir.resolve(name)).replace(" = ", "\t=  ").replace("\n", " \r\n");
      Files.writeString(dir.resolve(name), text, Charset.forName(charset));
    }
    Files.writeString(
        dir.resolve("node.conf"),
        "\uFEFF  Retention =\u00a02 h  # long enough\r\n",
        Charset.forName(charset));

    NodeConfig config = NodeConfig.read(dir.resolve("node.conf"), Map.of());

    assertThat(config.group().fingerprint()).isEqualTo(fingerprint);
    assertThat(config.tuning().retention()).isEqualTo(7_200_000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "retension = 1h | unknown setting 'retension'",
        "retention = 24 | 'retention' must be a time",
        "max-open = -1 | 'max-open' must be a whole number",
        "listen = 127.0.0.1 | 'listen' must be a host",
        "dial = file:///etc | 'dial' must be an http or https URL",
        "format = 2 | 'format' must be 1",
        "view-timeout = 1h | 'view-timeout' must be well below",
        "max-branches = 4096 | 'max-branches' does not fit",
        "max-message-kb = 512 | 'max-message-kb' does not fit",
        "just words | expected 'name = value'"
      })
  void aWrongSettingIsNamedWithItsLine(String line, String error) {
    assertThatThrownBy(() -> read("# first\n" + line))
        .isInstanceOf(InvalidConfigException.class)
        .hasMessageContaining("node.conf:2: " + error);
  }

  @Test
  void aKeystoresPasswordMayComeFromTheEnvironment() throws Exception {
    Identity identity = read("").identity();
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    store.setKeyEntry(
        "key", identity.key(), "secret".toCharArray(), new Certificate[] {identity.certificate()});
    try (OutputStream out = Files.newOutputStream(dir.resolve("node.p12"))) {
      store.store(out, "secret".toCharArray());
    }

    assertThatThrownBy(() -> read("key = node.p12")).hasMessageContaining("the password is wrong");
    assertThat(
            NodeConfig.read(dir.resolve("node.conf"), Map.of("BFTDC_KEY_PASSWORD", "secret"))
                .self()
                .name())
        .isEqualTo("solo");
  }

  @Test
  void aGroupNeedsThreeFPlusOneReplicas() throws IOException {
    Card second =
        Card.of(
            "other",
            Set.of(Role.REPLICA),
            "http://127.0.0.1:8402",
            KeyMaker.make("other").certificate());
    Files.writeString(dir.resolve("group.conf"), GroupFile.text(List.of(card, second)));

    assertThatThrownBy(() -> read(""))
        .hasMessageContaining("3f+1 replicas")
        .hasMessageContaining("not 2");
  }

  @Test
  void theSampleOfFormatOneStillOpens() throws Exception {
    GroupFile group =
        GroupFile.read(Path.of(getClass().getResource("/samples/group-1.conf").toURI()));

    assertThat(group.group().id())
        .hasToString("a16797515b6979e7a43be907620e438b2bdf3fed9300ab86a044a3537e8c548f");
    assertThat(group.named("shop").orElseThrow().member().roles())
        .containsExactly(Role.INITIATOR, Role.PARTICIPANT);
  }
}
