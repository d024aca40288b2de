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
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.KeyMaker;
import org.bftdc.internal.runtime.settings.Settings;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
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
  void aRemovalLastsAndAReplicaNeedsASuccessor() throws Exception {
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

  private Path replica(String name) {
    keygen(dir, name, "replica", "https://" + name + ".example");
    return dir.resolve(name + "/" + name + ".card");
  }

  private List<String> sets() throws Exception {
    return bftdc(0, "group", group)
        .lines()
        .filter(line -> line.startsWith("set "))
        .map(line -> line.replaceAll(" +", " ").replace("-01-01T00:00:00Z", ""))
        .toList();
  }

  private String change(int status, int year, Object... more) {
    return bftdc(
        status,
        Stream.concat(
                Stream.of("group", "--out", group, group, "--at", year + "-01-01T00:00:00Z"),
                Stream.of(more))
            .toArray());
  }

  @Test
  void aGroupGrowsReplacesAReplicaAndSpreadsOverTwoSets() throws Exception {
    Digest id = GroupFile.read(group).group().id();
    change(0, 2100, replica("b"), replica("c"), replica("d"));
    Path e = replica("e");
    change(0, 2102, e, "--remove", "b");
    change(0, 2102, e, "--remove", "b");
    assertThat(sets())
        .containsExactly(
            "set 1 solo until 2100",
            "set 2 solo,b,c,d from 2100 until 2102",
            "set 3 solo,e,c,d from 2102");

    change(0, 2101, "--remove", "b");
    change(0, 2103, replica("f"), "--add-set", "f");
    assertThat(change(2, 2104, replica("g"), replica("h"), replica("i")))
        .contains("several sets", "--add-set");
    change(0, 2104, "--retire-set", 4);
    assertThat(sets())
        .endsWith(
            "set 2 solo,b,c,d from 2100 until 2101",
            "set 3 solo,e,c,d from 2101",
            "set 4 f from 2103 until 2104");
    assertThat(GroupFile.read(group).group().id()).isEqualTo(id);
  }

  @Test
  void aChangeMayBeBroughtForward() throws Exception {
    change(0, 2105, replica("b"), replica("c"), replica("d"));
    change(0, 2100, "--retire-set", 1);
    change(0, 2103, "--retire-set", 1);

    assertThat(sets()).containsExactly("set 1 solo until 2100", "set 2 solo,b,c,d from 2100");
  }

  @Test
  void aTimeThatHasPassedMeansNowForSetsAndItselfForAParty() throws Exception {
    keygen(dir, "shop", "initiator", "https://shop.example");
    long start = Instant.now().toEpochMilli();
    change(0, 2001, replica("b"), "--remove=solo", dir.resolve("shop/shop.card"));
    ReplicaSet first = GroupFile.read(group).group().sets().get(0);
    Path before = Files.copy(group, dir.resolve("before.conf"));
    Path c = replica("c");

    assertThat(change(0, 2000, c, "--remove=b", "--remove=shop"))
        .contains("--at has passed", "Changed: set 3 is added", "this file at once")
        .contains("shop is removed from 2000-01-01T00:00:00Z")
        .containsPattern("solo .*in retired sets only");
    List<ReplicaSet> sets = GroupFile.read(group).group().sets();
    assertThat(sets).hasSize(3).startsWith(first);
    assertThat(sets.get(2).from())
        .isGreaterThanOrEqualTo(first.until())
        .isGreaterThanOrEqualTo(start);

    for (Path base : List.of(group, before)) {
      assertThat(
              bftdc(
                  0,
                  "group",
                  "--out",
                  group,
                  base,
                  c,
                  "--remove=b",
                  "--remove=shop",
                  "--at=2000-01-01T00:00Z"))
          .contains("Nothing has changed");
      assertThat(GroupFile.read(group).group().sets()).isEqualTo(sets);
    }
  }

  @Test
  void aPendingChangeIsPostponedOnlyOnRequest() throws Exception {
    Path b = replica("b");
    change(0, 2100, b, "--remove=solo");
    assertThat(
            List.of(
                change(0, 2101),
                change(0, 2101, b, "--remove=solo"),
                change(0, 2101, "--retire-set=1")))
        .allSatisfy(text -> assertThat(text).contains("Nothing has changed", "--postpone 1"));

    assertThat(change(0, 2101, "--postpone=1")).contains("this file before 2100");
    assertThat(change(0, 2101, "--postpone=1")).contains("Nothing has changed");
    assertThat(sets()).containsExactly("set 1 solo until 2101", "set 2 b from 2101");
    assertThat(change(2, 2100, "--postpone=1")).contains("--retire-set");
    assertThat(change(2, 2102, "--postpone=2")).contains("no end");
    change(0, 2000, "--retire-set=1");
    assertThat(change(2, 2102, "--postpone=1")).contains("ended at");
  }

  @Test
  void aPendingChangeIsCancelledAsTheErrorSays() throws Exception {
    Path b = replica("b");
    change(0, 2100, b, replica("c"), replica("d"));
    change(0, 2105, replica("e"), "--remove=b");
    assertThat(change(2, 2105, b, "--remove=e")).contains("has b already", "--add-set");

    change(0, 2105, "--add-set=solo,b,c,d", "--retire-set=3");
    change(0, 2105, "--add-set=solo,b,c,d", "--retire-set=3");
    change(0, 2103, "--retire-set=2");
    assertThat(sets())
        .endsWith("set 3 solo,e,c,d from 2105 until 2105", "set 4 d,solo,b,c from 2103");
  }

  @Test
  void aMistakenChangeIsToldByItsCause() throws Exception {
    Path c = replica("c");
    assertThat(change(2, 2100, replica("d"), c, c)).contains("card of c is given twice");
    change(0, 2100, replica("b"), "--remove=solo");
    assertThat(change(2, 2101, c, "--remove=solo")).contains("replaced already");
    assertThat(change(2, 2101, "--format=1")).contains("cannot go back");
    assertThat(bftdc(2, "group", group, "--at=2101-01-31T12:00")).contains("lacks a zone");
    assertThat(bftdc(0, "group", group, c, "--remove=b", "--at=2101-01-31T12:00+01:00"))
        .contains("from 2101-01-31T11:00:00Z");
  }

  @Test
  void aChangeThatMakesNoGroupOrThatNodesWouldRefuseWritesNothing() throws Exception {
    Path yesterday = Files.copy(group, dir.resolve("yesterday.conf"));
    Path b = replica("b");
    assertThat(change(2, 2100, b)).contains("would have 2 replicas");
    assertThat(change(2, 2100, "--retire-set", 1)).contains("no set is in force");
    assertThat(change(2, 2100, "--retire-set", 2)).contains("from 1 to 1");
    assertThat(change(2, 2100, "--add-set", "solo,nobody")).contains("no member is named nobody");
    assertThat(change(2, 2100, "--give-up-on", "solo")).contains("no set is retired");
    assertThat(change(2, 2100, "--format", 3)).contains("1 or 2");
    assertThat(group).hasSameTextualContentAs(yesterday);

    change(0, 2100, b, "--remove", "solo");
    assertThat(bftdc(2, "group", "--out", group, yesterday)).contains("lacks set 2");
    assertThat(change(2, 2101, "--format", 1)).contains("format 1 has one set");
    assertThat(change(2, 2101, "--add-set", "solo")).contains("have been a set before");
  }

  @Test
  void aNewKeyMayTakeOverTheAddressUnderANewName() throws Exception {
    keygen(dir, "solo-2", "replica", "https://solo.example:8443");
    change(0, 2100, dir.resolve("solo-2/solo-2.card"), "--remove", "solo");
    assertThat(sets()).endsWith("set 2 solo-2 from 2100");

    keygen(dir.resolve("again"), "solo-2", "replica", "https://solo.example:8443");
    assertThat(change(2, 2101, dir.resolve("again/solo-2/solo-2.card"), "--remove", "solo-2"))
        .contains("a new key needs a new name");
  }

  @Test
  void aPartyCannotTakeOverAReplicasAddress() throws Exception {
    change(0, 2100, replica("b"), "--remove", "solo");
    keygen(dir, "shop", "participant", "https://solo.example:8443");

    assertThat(change(2, 2101, dir.resolve("shop/shop.card"))).contains("shop", "replica solo");
  }

  @Test
  void aNewGroupHasFormatTwoAndAnExistingOneKeepsItsOwn() throws Exception {
    assertThat(GroupFile.read(group).format()).isEqualTo(2);
    assertThat(dir.resolve("solo/solo.card")).content().startsWith("format = 1");

    Files.delete(group);
    bftdc(0, "group", "--format=1", "--out", group, dir.resolve("solo/solo.card"));
    keygen(dir, "shop", "initiator", "https://shop.example");
    change(0, 2100, dir.resolve("shop/shop.card"));
    assertThat(bftdc(0, "group", group)).contains(GroupFile.read(group).fingerprint().toString());
    assertThat(group).content().contains("format = 1").doesNotContain("[set");

    Path b = replica("b");
    assertThat(change(2, 2100, b, "--remove=solo")).contains("--format 2");
    change(0, 2100, b, "--remove=solo", "--format=2");
    assertThat(sets()).hasSize(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "format = 2 | format = 3 | 'format' must be 1 or 2",
        "format = 2 | format = 1 | sets need",
        "[set 2] | [set 3] | this is [set 2]",
        "replicas = b | replicas = b, solo | 3f+1",
        "replicas = b | replicas = c | which has no card",
        "replicas = b | replicas = solo | same replicas in the same order",
        "from = 2100 | from = 2101 | no set is in force",
        "from = 2100-01-01T00:00:00Z | from = noon | must be a time",
        "from = | since = | unknown setting",
        "url = https://b.example | removed = 2100-01-01T00:00:00Z | is not for replicas"
      },
      quoteCharacter = '"')
  void aWrongSetIsNamed(String right, String wrong, String cause) throws Exception {
    change(0, 2100, replica("b"), "--remove", "solo");
    Files.writeString(group, Files.readString(group).replace(right, wrong));

    assertThat(bftdc(2, "group", group)).contains("group.conf", cause);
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
