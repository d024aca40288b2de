package org.bftdc.internal.interop;

import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.TestInstance;

/** Tests that share one {@link Site}, which the subclass starts. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SiteFixture {
  Site site;

  @AfterEach
  void allThatWasSentIsValid() {
    site.assertConformant();
  }

  @AfterAll
  void stop() {
    site.close();
  }
}
