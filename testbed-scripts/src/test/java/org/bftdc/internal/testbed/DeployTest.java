package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testkit.Checkout;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Manual;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the commands of the archive's own deploy page in an empty folder, on free ports. */
@Tag("deploy")
class DeployTest {
  private static final Pattern PORT = Pattern.compile("\\b84\\d\\d\\b");
  private static final List<String> ORGANISATIONS = List.of("north", "east", "south", "west");

  @TempDir Path dir;
  private final Map<String, String> environment = new HashMap<>();
  private final Map<String, Integer> ports = new HashMap<>();
  private String page = "";
  private String home = "";

  @BeforeEach
  void receiveTheArchive() throws Exception {
    Path archive = Path.of(System.getProperty("bftdc.archive"));
    Files.copy(archive, dir.resolve(archive.getFileName()));
    home = archive.getFileName().toString().replace(".tar.gz", "");
    page = shell("tar xzOf " + archive.getFileName() + " --occurrence " + home + "/docs/deploy.md");
    Ports free = new Ports();
    for (MatchResult port : PORT.matcher(page).results().toList()) {
      ports.put(port.group(), free.next());
    }
    Files.copy(Checkout.path("test-kit/target/tomcat.tar.gz"), dir.resolve("tomcat.tar.gz"));
    shell("mkdir tomcat && tar xzf tomcat.tar.gz -C tomcat --strip-components 1");
    String quick = String.join(" ", Processes.QUICK_JVM);
    environment.put("CATALINA_HOME", dir.resolve("tomcat").toString());
    environment.put("CATALINA_OPTS", quick);
    environment.put("BFTDC_JAVA_OPTS", quick);
    environment.put("MAVEN_OPTS", quick + " -Dmaven.repo.local=" + localRepository());
  }

  /** The build's own, without org.bftdc: that must come from the archive, and stay out of it. */
  private Path localRepository() throws IOException {
    Path real = Path.of(System.getProperty("localRepository"));
    Path local = dir.resolve("m2");
    for (String level : List.of("", "org")) {
      Files.createDirectories(local.resolve(level));
      try (Stream<Path> entries = Files.list(real.resolve(level))) {
        for (Path entry : entries.toList()) {
          if (!entry.equals(real.resolve("org")) && !entry.equals(real.resolve("org/bftdc"))) {
            Files.createSymbolicLink(local.resolve(real.relativize(entry)), entry);
          }
        }
      }
    }
    return local;
  }

  @AfterEach
  void stopTheReplicas() throws IOException {
    for (String organisation : ORGANISATIONS) {
      stop(organisation);
      Path log = dir.resolve(organisation + "/log");
      if (Files.exists(log)) {
        // Into the test's report, since the folder is about to go.
        System.out.println(Files.readString(log));
      }
    }
  }

  private void stop(String organisation) throws IOException {
    Path pid = dir.resolve(organisation + "/pid");
    if (Files.exists(pid)) {
      ProcessHandle.of(Long.parseLong(Files.readString(pid).strip()))
          .ifPresent(
              process -> {
                process.destroy();
                process.onExit().completeOnTimeout(process, 30, TimeUnit.SECONDS).join();
              });
      Files.delete(pid);
    }
  }

  private String follow(String section) throws Exception {
    String commands = String.join("", Manual.blocks(Manual.section(page, section), "sh"));
    return shell(PORT.matcher(commands).replaceAll(port -> ports.get(port.group()).toString()));
  }

  private String shell(String commands) throws Exception {
    Path output = Files.createTempFile(dir, "output", ".txt");
    ProcessBuilder builder =
        new ProcessBuilder("bash", "-ec", commands)
            .directory(dir.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().putAll(environment);
    Process process = builder.start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("%s", commands).isTrue();
    } finally {
      process.destroy();
    }
    assertThat(process.exitValue()).as("%s%n%s", commands, Files.readString(output)).isZero();
    return Files.readString(output);
  }

  private String transfer(int cents) {
    return "java -XX:TieredStopAtLevel=1 -jar " + home + "/example/target/example.jar " + cents;
  }

  @Test
  void theArchiveIsSmallAndNamesAllThatItBundles() throws Exception {
    follow("1.");
    assertThat(Files.size(dir.resolve(home + ".tar.gz"))).isLessThan(100_000_000);
    assertThat(
            shell(
                "find "
                    + home
                    + " -name '*.war' -o -name '*.jar' ! -name 'bftdc-*' ! -path '*/lib/*'"))
        .isEmpty();
    List<String> listed =
        Files.readAllLines(dir.resolve(home + "/THIRD-PARTY")).stream()
            .filter(line -> line.matches("[\\w.-]+:[\\w.-]+:\\S+"))
            .map(line -> line.substring(line.indexOf(':') + 1).replace(':', '-'))
            .toList();
    assertThat(shell("ls " + home + "/lib").lines().filter(jar -> !jar.startsWith("bftdc-")))
        .hasSameSizeAs(listed)
        .allSatisfy(jar -> assertThat(listed).anyMatch(jar::startsWith));
    assertThat(shell("cat " + home + "/third-party/*axis2-kernel*/META-INF/NOTICE*"))
        .contains("Apache Software Foundation");
  }

  @Test
  void thePageLeadsToFourReplicasWithTlsOneOfThemInTomcat() throws Exception {
    assertThat(follow("1.")).contains(home.replaceFirst("-", " "));
    // Each step has a shell of its own, so the first one's export is repeated.
    environment.put("PATH", dir.resolve(home + "/bin") + ":" + System.getenv("PATH"));
    follow("2.");
    assertThat(follow("3.").lines().filter(line -> line.startsWith("fingerprint")).distinct())
        .hasSize(1);
    assertThat(follow("4."))
        .contains("west at https:", "with the TLS key of its card", "No problems.");
    assertThat(follow("5.")).contains("committed ", "bank-a has 900, bank-b has 1100");
    assertThat(shell(transfer(5000) + " || test $? = 1"))
        .contains("rolled back", "bank-a has 900, bank-b has 1100");
    for (String replica : List.of("north", "east", "south", "west")) {
      Eventually.holds(
          () ->
              assertThat(shell("bftdc tx list -c " + replica + "/node.conf"))
                  .contains("Nothing is open"));
    }
    assertThat(dir.resolve(home + "/example/target/lib"))
        .isDirectoryNotContaining("glob:**/{picocli,bcprov,bcpkix,bftdc-coordinator}*");
    for (String library : List.of("initiator-client", "participant-handlers", "runtime")) {
      assertThat(shell("ls " + home + "/maven/org/bftdc/bftdc-" + library + "/*/"))
          .contains("-sources.jar", "-javadoc.jar");
    }

    int operator = new Ports().next();
    shell("echo 'operator-listen = 127.0.0.1:" + operator + "' >> west/node.conf");
    assertThat(follow("In Tomcat")).contains("No problems.");
    assertThat(Web.get("http://127.0.0.1:" + operator + "/metrics").body()).contains("bftdc_");
    assertThat(shell("bftdc status --config west/node.conf")).contains("west");
    // Three are a quorum, so nothing commits without the one in Tomcat.
    stop("east");
    assertThat(shell(transfer(1))).contains("bank-a has 899, bank-b has 1101");

    Path log = dir.resolve("west/log");
    Files.delete(dir.resolve("west/tomcat/webapps/ROOT.war"));
    Eventually.holds(() -> assertThat(log).content().contains("west has stopped"));
    Eventually.holds(() -> assertThat(dir.resolve("west/tomcat/webapps/ROOT")).doesNotExist());
    assertThat(log)
        .content()
        .doesNotContain("SEVERE", "thread named [west", "thread named [generation");
    shell("cp " + home + "/tomcat/bftdc.war next.war && mv next.war west/tomcat/webapps/ROOT.war");
    Eventually.holds(() -> assertThat(Files.readString(log).split("west is serving")).hasSize(3));
    assertThat(shell(transfer(1))).contains("bank-a has 898, bank-b has 1102");
  }
}
