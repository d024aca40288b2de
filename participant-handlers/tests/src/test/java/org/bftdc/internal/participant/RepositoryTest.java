package org.bftdc.internal.participant;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.ConfigurationContextFactory;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bftdc.internal.testkit.Web;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The module as a .mar, in an Axis2 repository of the user's. */
public class RepositoryTest {
  private static final String ENGAGE = "<module ref='bftdc'/>";

  @TempDir Path dir;

  /** The service's class, which Axis2 makes. */
  public static final class Service {
    public OMElement run(OMElement request) throws AxisFault {
      Work.current().enlist("store");
      return Parties.body("for " + Work.current().caller().orElseThrow());
    }
  }

  private static void zip(Path archive, String entry, String text) throws IOException {
    Files.createDirectories(archive.getParent());
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(archive))) {
      zip.putNextEntry(new ZipEntry(entry));
      zip.write(text.getBytes(UTF_8));
    }
  }

  private static String service(String name, String inService, String inOperation) {
    return """
        <service name='%s'>%s
          <parameter name='ServiceClass'>%s</parameter>
          <operation name='run'>%s
            <messageReceiver class='org.apache.axis2.receivers.RawXMLINOutMessageReceiver'/>
            <actionMapping>%s</actionMapping>
          </operation>
        </service>"""
        .formatted(name, inService, Service.class.getName(), inOperation, Parties.ACTION);
  }

  private Path repository(String services) throws IOException {
    Path repository = Files.createTempDirectory(dir, "axis2");
    zip(
        repository.resolve("modules/bftdc.mar"),
        "META-INF/module.xml",
        Files.readString(Path.of("../src/main/mar/META-INF/module.xml")));
    zip(repository.resolve("services/Work.aar"), "META-INF/services.xml", services);
    return repository;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aServiceThatEngagesTheModuleCommitsAndRefusesStrangers(boolean byGroup) throws Exception {
    Path repository =
        repository(
            byGroup
                ? "<serviceGroup>" + ENGAGE + service("Work", "", "") + "</serviceGroup>"
                : service("Work", ENGAGE, ""));
    List<String> log = new CopyOnWriteArrayList<>();
    try (Parties parties = new Parties(dir, 1, "");
        Node bank = Node.open(parties.layout.configFile("bank-0"))) {
      Participant.on(bank)
          .durable("store", new Recorder("store", log))
          .start()
          .deployRepository(repository);
      bank.listen();
      try (Transaction transaction = parties.initiator().begin()) {
        assertThat(parties.call(transaction, "bank-0", "work")).isEqualTo("for manager");
        transaction.commit();
      }
      Eventually.holds(() -> assertThat(log).containsExactly("store prepare", "store commit"));

      String unsigned =
          "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body><run xmlns='urn:test'/></e:Body></e:Envelope>";
      assertThat(
              Web.post(parties.address("bank-0").toString(), "text/xml", unsigned.getBytes(UTF_8))
                  .body())
          .contains("Fault", "Security");
    }
  }

  @Test
  void aRepositoryThatCannotBeGuardedIsRefused() throws Exception {
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    Path noModule = repository(service("Work", ENGAGE, ""));
    Files.delete(noModule.resolve("modules/bftdc.mar"));
    Map<Path, String> errors =
        Map.of(
            noModule,
            "bftdc",
            repository(service("Work", "", ENGAGE)),
            "for a whole service",
            repository(service("CoordinatorService", ENGAGE, "")),
            "kept for the protocol",
            repository("<service"),
            "Work.aar",
            dir.resolve("missing"),
            "is no Axis2 repository");
    for (Map.Entry<Path, String> error : errors.entrySet()) {
      try (Node bank = Node.open(layout.configFile("bank-0"))) {
        Participant participant = Participant.on(bank).start();
        assertThatThrownBy(() -> participant.deployRepository(error.getKey()))
            .isInstanceOf(IOException.class)
            .hasMessageContaining(error.getValue());
      }
    }
    Path sound = repository(service("Work", ENGAGE, ""));
    assertThatThrownBy(
            () ->
                Repository.load(
                    sound, ConfigurationContextFactory.createEmptyConfigurationContext()))
        .hasMessageContaining("needs a node's participant");
  }
}
