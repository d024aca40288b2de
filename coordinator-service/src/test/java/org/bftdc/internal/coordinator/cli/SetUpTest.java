package org.bftdc.internal.coordinator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.Settings;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys, cards and the group file. No node is started, and no address is dialled. */
class SetUpTest {
  @TempDir Path dir;
  private Path group;
  private Path config;

  @BeforeEach
  void foundGroup() {
    keygen(dir, "solo", "replica", "https://solo.example:8443");
    group = dir.resolve("solo/group.conf");
    config = dir.resolve("solo/node.conf");
    bftdc(0, "group", "--out", group, dir.resolve("solo/solo.card"));
  }

  @Test
  void onlyANodeWithTlsIsOpenedToTheNetwork() throws Exception {
    NodeConfig solo = NodeConfig.read(config, Map.of());
    assertThat(solo.card().pinned()).isTrue();
    assertThat(solo.listen()).isEqualTo(new InetSocketAddress("0.0.0.0", 8443));
    assertThat(keygen(dir, "plain", "initiator", "http://plain.example"))
        .contains("warning", "https");
    assertThat(keygen(dir, "local", "initiator", "https://127.0.0.1:1")).doesNotContain("warning");
    for (String name : List.of("plain", "local")) {
      assertThat(Settings.read(dir.resolve(name + "/node.conf")).optional("listen")).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"drain-timeout = 5", "max-connections = 0", "operator-token = short"})
  void doctorRefusesWhatTheNodeWouldNotStartWith(String line) throws Exception {
    Files.writeString(config, Files.readString(config) + line + "\n");

    assertThat(bftdc(2, "doctor", "--config", config)).contains(line.split(" ")[0]);
  }

  @Test
  void theCommentedSettingsAreTheDefaults() throws Exception {
    NodeConfig before = NodeConfig.read(config, Map.of());
    Files.writeString(config, Files.readString(config).replaceAll("(?m)^# ([a-z-]+ =)", "$1"));
    NodeConfig after = NodeConfig.read(config, Map.of());
    assertThat(after.settings().optional("retention")).isPresent();
    assertThat(after.tuning()).isEqualTo(before.tuning());
    assertThat(after.maxMessageBytes()).isEqualTo(before.maxMessageBytes());
    assertThat(after.store()).isEqualTo(before.store());
  }

  @Test
  void aPartyMayBringItsOwnKeystore() throws Exception {
    Identity identity = KeyMaker.make("shop");
    KeyStore keys = KeyStore.getInstance("PKCS12");
    keys.load(null, null);
    keys.setKeyEntry(
        "key", identity.key(), new char[0], new Certificate[] {identity.certificate()});
    Path keystore = dir.resolve("shop.p12");
    try (OutputStream out = Files.newOutputStream(keystore)) {
      keys.store(out, new char[0]);
    }
    Path shop = dir.resolve("shop");
    bftdc(
        0,
        "keygen",
        "--name=shop",
        "--role=initiator",
        "--url=https://shop.example",
        "--key",
        keystore,
        "--dir",
        shop);
    bftdc(0, "group", "--out", shop.resolve("group.conf"), group, shop.resolve("shop.card"));

    assertThat(NodeConfig.read(shop.resolve("node.conf"), Map.of()).self().key())
        .isEqualTo(identity.id());
    assertThat(shop.resolve("node.key")).doesNotExist();
    assertThat(bftdc(1, "renew", "--config", shop.resolve("node.conf"))).contains("is a keystore");
  }

  @Test
  void aRenewedCardReplacesTheOldAndKeepsTheGroup() throws Exception {
    NodeConfig before = NodeConfig.read(config, Map.of());
    bftdc(0, "renew", "--config", config);
    bftdc(0, "group", "--out", group, group, dir.resolve("solo/solo.card"));

    NodeConfig after = NodeConfig.read(config, Map.of());
    assertThat(after.group().group().id()).isEqualTo(before.group().group().id());
    assertThat(after.card().pinned()).isTrue();
    assertThat(after.card().certificate())
        .isEqualTo(after.identity().certificate())
        .isNotEqualTo(before.card().certificate());
    assertThat(Files.getPosixFilePermissions(after.keyFile())).hasSize(2);
  }

  @Test
  void aRemovalLastsAndIsForPartiesAlone() throws Exception {
    keygen(dir, "shop", "initiator", "https://shop.example");
    Path card = dir.resolve("shop/shop.card");
    bftdc(0, "group", "--out", group, group, card, "--remove=shop", "--at=2030-01-31T12:00:00Z");
    assertThat(bftdc(0, "group", group, card)).contains("(removed) from 2030-01-31T12:00:00Z");
    assertThat(bftdc(2, "group", group, "--remove=solo")).contains("is a replica");
    assertThat(bftdc(2, "group", group, "--remove=nobody")).contains("no member is named nobody");

    keygen(dir.resolve("other"), "shop", "initiator", "https://other.example");
    assertThat(bftdc(2, "group", group, dir.resolve("other/shop/shop.card")))
        .contains("two members are named shop");
  }

  @Test
  void aWrongTlsLineIsNamed() throws Exception {
    String text = Files.readString(group);
    Files.writeString(group, text.replace("tls = pinned", "tls = yes"));
    assertThat(bftdc(2, "group", group)).contains("group.conf:7: 'tls' must be pinned or proxy");
    Files.writeString(group, text.replace("https:", "http:"));
    assertThat(bftdc(2, "group", group)).contains("group.conf:7: 'tls' needs an https url");
  }

  @Test
  void completionKnowsTheCommandsAndTheirOptions() {
    assertThat(bftdc(0, "completion")).contains("complete -F", "doctor", "--wait");
  }

  /** Checks the exit status, and returns all that was printed. */
  private static String bftdc(int status, Object... arguments) {
    return run(List.of(status), arguments);
  }

  /** For a command that must fail, whether as bad usage or not. */
  private static String failing(Object... arguments) {
    return run(List.of(1, 2), arguments);
  }

  private static String run(List<Integer> statuses, Object... arguments) {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream out = System.out;
    PrintStream err = System.err;
    int actual;
    try (PrintStream both = new PrintStream(printed, true, UTF_8)) {
      System.setOut(both);
      System.setErr(both);
      actual =
          Main.commandLine()
              .execute(Stream.of(arguments).map(String::valueOf).toArray(String[]::new));
    } finally {
      System.setOut(out);
      System.setErr(err);
    }
    assertThat(actual).as(printed.toString(UTF_8)).isIn(statuses);
    return printed.toString(UTF_8);
  }

  /** Makes the node in a folder of its name, and returns what was printed. */
  private static String keygen(Path dir, String name, String role, String url) {
    return bftdc(
        0, "keygen", "--name", name, "--role", role, "--url", url, "--dir", dir.resolve(name));
  }
}
