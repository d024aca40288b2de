package org.bftdc.internal.springtests;

import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

/** The integrations are not on the class path of the testbed's ArchitectureTest. */
class IntegrationsArchitectureTest {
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
