package org.bftdc.internal.testbed;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.security.SecureRandom;
import java.util.List;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.store.RocksStore;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class ArchitectureTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .withImportOption(location -> !location.contains("/testkit/"))
          .importPackages("org.bftdc");

  /** Each module's packages, from the bottom up. */
  private static final List<List<String>> MODULES =
      List.of(
          List.of("internal.protocol"),
          List.of("internal.wsdl"),
          List.of("internal.runtime"),
          List.of("internal.node", "node"),
          List.of("internal.wsat"),
          List.of("internal.participant", "participant"),
          List.of("internal.initiator", "initiator"),
          List.of("internal.gateway"),
          List.of("internal.coordinator"),
          List.of("internal.bank"),
          List.of("internal.simulator"),
          List.of("internal.testbed"));

  private static String[] packages(int from, int to) {
    return MODULES.subList(from, to).stream()
        .flatMap(List::stream)
        .map(name -> "org.bftdc." + name + "..")
        .toArray(String[]::new);
  }

  @Test
  void dependenciesPointDown() {
    classes().should().resideInAnyPackage(packages(0, MODULES.size())).check(SOURCE);
    for (int module = 0; module < MODULES.size() - 1; module++) {
      noClasses()
          .that()
          .resideInAnyPackage(packages(module, module + 1))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(packages(module + 1, MODULES.size()))
          .check(SOURCE);
    }
  }

  @Test
  void noPackagesDependOnEachOtherInACircle() {
    slices().matching("org.bftdc.(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void theRuntimeAndTheLibrariesCoresKnowNoSoapEngineOrServer() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "org.bftdc.internal.runtime..",
            "org.bftdc.internal.initiator..",
            "org.bftdc.internal.participant.core..",
            "org.bftdc.internal.participant.xa..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.apache.axis2..",
            "org.apache.axiom..",
            "org.apache.catalina..",
            "jakarta.servlet..",
            "org.bftdc.internal.node.serve..")
        .check(SOURCE);
  }

  @Test
  void theProtocolHasNoXmlThreadsClockDiskOrNetwork() {
    classes()
        .that()
        .resideInAPackage("org.bftdc.internal.protocol..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "org.bftdc.internal.protocol..",
            "java.lang",
            "java.lang.invoke",
            "java.lang.runtime",
            "java.util",
            "java.util.function",
            "java.util.stream",
            "java.util.random",
            "java.nio",
            "java.nio.charset",
            "java.security",
            "org.jspecify.annotations",
            "")
        .check(SOURCE);
    noClasses()
        .that()
        .resideInAPackage("org.bftdc.internal.protocol..")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(System.class, Thread.class, SecureRandom.class)
        .check(SOURCE);
  }

  @Test
  void onlyTheWiringSeesTheHost() {
    noClasses()
        .that()
        .resideOutsideOfPackages("org.bftdc.internal.node", "org.bftdc.internal.testbed..")
        .and()
        .haveNameNotMatching(
            ".*\\.(HostedNode|Node|Initiator|Coordination|Completions|StockCompletions|Participant|ParticipantFactory|ModuleNode|WsatFactory|Gateway|ReplicaNode|ReplicaStore|ReplicaWebApp|Service)(\\$.*)?")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(Host.class)
        .check(SOURCE);
  }

  @Test
  void onlyTheWiringKnowsWhichKindOfStoreItIs() {
    noClasses()
        .that()
        .resideOutsideOfPackages("org.bftdc.internal.runtime.store", "org.bftdc.internal.node")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(RocksStore.class)
        .check(SOURCE);
  }

  @Test
  void theBanksUseThePublicApiAlone() {
    noClasses()
        .that()
        .resideInAPackage("org.bftdc.internal.bank..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("org\\.bftdc\\.internal\\.(?!bank\\.).*")
        .check(SOURCE);
  }

  @Test
  void aNodeLogsOnlyThroughTheQueueThatNeverBlocks() {
    noClasses()
        .that()
        .resideInAnyPackage(packages(0, MODULES.indexOf(List.of("internal.bank"))))
        .and()
        .doNotBelongToAnyOf(Log.class)
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(LoggerFactory.class)
        .check(SOURCE);
  }

  @Test
  void noStaticFieldCanBeReassigned() {
    fields()
        .that()
        .areStatic()
        .and()
        .doNotHaveModifier(JavaModifier.SYNTHETIC)
        .should()
        .beFinal()
        .check(SOURCE);
  }
}
