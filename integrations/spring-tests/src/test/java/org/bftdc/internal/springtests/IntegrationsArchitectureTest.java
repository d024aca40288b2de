package org.bftdc.internal.springtests;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.bftdc.internal.node.Host;
import org.junit.jupiter.api.Test;

/** The integrations are not on the class path of the testbed's ArchitectureTest. */
class IntegrationsArchitectureTest {
  @Test
  void theCoreOfACallKnowsNeitherSoapNorSpringAndNorDoRestAndJta() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.bftdc.internal.wsdl..",
            "org.bftdc.internal.runtime.soap..",
            "org.bftdc.internal.node.serve..",
            "org.w3c..",
            "javax.xml..",
            "jakarta.xml..",
            "org.apache.axis2..",
            "org.apache.axiom..",
            "jakarta.servlet..",
            "org.springframework..")
        .check(
            new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .importPackages(
                    "org.bftdc.internal.runtime.call",
                    "org.bftdc.internal.participant.core",
                    "org.bftdc.internal.rest",
                    "org.bftdc.internal.jta"));
  }

  @Test
  void onlyTheWiringSeesTheHost() {
    noClasses()
        .that()
        .haveNameNotMatching(
            ".*\\.(ApplicationNode|TransactionHandler|Transactions|TransactionService)(\\$.*)?")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(Host.class)
        .check(
            new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .importPackages(
                    "org.bftdc.internal.jaxws",
                    "org.bftdc.internal.jta",
                    "org.bftdc.internal.rest",
                    "org.bftdc.internal.spring",
                    "org.bftdc.jaxws",
                    "org.bftdc.jta"));
  }

  @Test
  void noPackagesDependOnEachOtherInACircle() {
    slices()
        .matching("org.bftdc.(**)")
        .should()
        .beFreeOfCycles()
        .check(
            new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .importPackages(
                    "org.bftdc.internal.jaxws",
                    "org.bftdc.internal.jta",
                    "org.bftdc.internal.rest",
                    "org.bftdc.internal.spring",
                    "org.bftdc.jaxws",
                    "org.bftdc.jta"));
  }
}
