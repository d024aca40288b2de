package org.bftdc.internal.jaxws;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.axis2.AxisFault;
import org.apache.axis2.client.ServiceClient;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testkit.Checkout;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Manual;
import org.bftdc.internal.wsdl.Soap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Each bank is Axis2's own servlet and default axis2.xml in a stock Tomcat, given bftdc as the
 * archive's manual says. Bank-0 also has the addressing module.
 */
@Tag("deploy")
class StockTomcatTest extends Atomicity {
  private static final String SERVER =
      """
      <Server port="-1">
        <Service name="Catalina">
          <Connector address="127.0.0.1" port="%d" maxSwallowSize="-1"/>
          <Engine name="Catalina" defaultHost="localhost" backgroundProcessorDelay="1"><Host name="localhost" appBase="webapps"/></Engine>
        </Service>
      </Server>""";

  @Override
  ProcessBuilder command(String bank) throws Exception {
    Path base = companies.layout.folder(bank).resolve("tomcat");
    if (!Files.exists(base)) {
      assemble(bank, Files.createDirectories(base));
    }
    ProcessBuilder builder = new ProcessBuilder(base.resolve("bin/catalina.sh").toString(), "run");
    builder.environment().put("CATALINA_OPTS", String.join(" ", Processes.QUICK_JVM));
    return builder.directory(base.toFile());
  }

  private void assemble(String bank, Path base) throws Exception {
    Path module = Path.of("").toAbsolutePath();
    Path folder = companies.layout.folder(bank);
    shell(
        base,
        """
        tar xzf "$1" --strip-components 1
        tar xzf "$2"
        rm -r webapps/*
        cp -r "$3/target/test-classes/webapp" webapp
        mkdir -p webapp/WEB-INF/{classes,conf,lib,modules} webapp/META-INF
        cp -r "$3/target/test-classes/org" webapp/WEB-INF/classes/
        cp bftdc-*/lib/derby* lib/
        """,
        Checkout.path("test-kit/target/tomcat.tar.gz"),
        System.getProperty("bftdc.archive"),
        module);
    Path webInf = base.resolve("webapp/WEB-INF");
    for (String jar : System.getProperty("java.class.path").split(File.pathSeparator)) {
      if (jar.matches(".*/axis2-(adb|transport-local)-[^/]*")) {
        Files.copy(Path.of(jar), webInf.resolve("lib").resolve(Path.of(jar).getFileName()));
      }
    }
    boolean addressing = bank.equals("bank-0");
    if (addressing) {
      Files.copy(module.resolve("target/addressing.mar"), webInf.resolve("modules/addressing.mar"));
    }
    String page = Manual.section(shell(base, "cat bftdc-*/docs/integrations.md"), "Axis2 services");
    shell(base, "PATH=$PWD/bftdc-0.2.0/bin:$PATH\n" + Manual.blocks(page, "sh").get(0));
    List<String> xml =
        Manual.blocks(page, "xml").stream()
            .map(block -> block.replace("/var/lib/bank", folder.toString()))
            .toList();
    try (InputStream defaults =
        AxisFault.class.getResourceAsStream("deployment/axis2_default.xml")) {
      Files.writeString(
          webInf.resolve("conf/axis2.xml"),
          new String(defaults.readAllBytes(), UTF_8)
              .replaceFirst(
                  "(?s)<transportReceiver name=\"http\".*?</transportReceiver>",
                  "<transportReceiver name='http' class='org.apache.axis2.transport.http.AxisServletListener'/>")
              .replace(
                  "</axisconfig>",
                  xml.get(0) + (addressing ? "<module ref='addressing'/>" : "") + "</axisconfig>"));
    }
    Files.writeString(
        base.resolve("webapp/META-INF/context.xml"), "<Context>" + xml.get(1) + "</Context>");
    Files.writeString(base.resolve("conf/server.xml"), SERVER.formatted(companies.port(bank)));
    shell(base, "jar c0f webapps/ROOT.war -C webapp . && rm -r webapp bftdc-0.2.0");
    EmbeddedXADataSource database = Entries.open(folder).source();
    database.setCreateDatabase(null);
    database.setShutdownDatabase("shutdown");
    assertThatThrownBy(database::getConnection).hasMessageContaining("shutdown");
  }

  private static String shell(Path folder, String commands, Object... arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of("bash", "-ec", commands, "bash"));
    Stream.of(arguments).map(String::valueOf).forEach(command::add);
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as("%s%n%s", commands, output).isZero();
    return output;
  }

  @Test
  void theApplicationCanBeDeployedAgain() throws Exception {
    Path log = companies.layout.log("bank-1");
    String done = "Deployment of web application archive";
    int before = Files.readString(log).split(done).length;

    shell(companies.layout.folder("bank-1"), "touch tomcat/webapps/ROOT.war");

    Eventually.holds(() -> assertThat(Files.readString(log).split(done)).hasSize(before + 1));
    try (Transaction transaction = companies.begin()) {
      Axis2Ledger.client(companies.url("bank-1") + LEDGER)
          .sendReceive(Axis2Ledger.post("(again)", "ok"));
      transaction.commit();
    }
    assertThat(books("bank-1")).contains("(again)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.1", "1.2"})
  void aServiceCallsOnAndRefusesAReplay(String version) throws Exception {
    String entry = "(on " + version + ")";
    String url = companies.url("bank-0");
    try (Relay relay = new Relay(companies.port("relay"), url);
        Transaction transaction = companies.begin()) {
      Entries.insert(companies.shop.join().connection("ledger"), entry);
      ServiceClient client = Axis2Ledger.client(companies.url("relay") + LEDGER);
      client
          .getOptions()
          .setSoapVersionURI((version.equals("1.1") ? Soap.V11 : Soap.V12).namespace());
      client.sendReceive(Axis2Ledger.post(entry, companies.url("bank-1") + LEDGER));
      Relay.Seen seen = relay.last;

      assertThat(Relay.send(url + LEDGER, seen, seen.body()).body()).contains("a replay");
      assertThat(Relay.send(url + LEDGER, seen, seen.body().replace(entry, "x")).body())
          .contains("does not verify");
      assertThat(
              Relay.send(url + LEDGER, seen, seen.body().replace(entry, "x".repeat(2_200_000)))
                  .body())
          .contains("too large");
      assertThat(
              Relay.send(
                      url + LEDGER,
                      seen,
                      seen.body().replace(entry, "<a>".repeat(5000) + "</a>".repeat(5000)))
                  .body())
          .containsIgnoringCase("limit");
      HttpRequest rest =
          HttpRequest.newBuilder(URI.create(url + LEDGER + "/post?entry=rest")).build();
      assertThat(HttpClient.newHttpClient().send(rest, HttpResponse.BodyHandlers.ofString()).body())
          .contains("SOAP calls");
      transaction.commit();
    }
    assertEverywhere(entry, true);
  }
}
