package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Cli;
import org.bftdc.internal.testkit.Doubt;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Web;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The demo's page and the console, as a visitor with a keyboard uses them. */
@Tag("browser")
class BrowserTest {
  @TempDir Path dir;

  private Browser browser;

  @BeforeEach
  void start() {
    browser = new Browser(dir.resolve("profile"));
  }

  @AfterEach
  void stop() {
    browser.close();
  }

  private void transfer(int number) throws Exception {
    browser.type("#send", Keys.ENTER);
    Eventually.holds(
        () -> assertThat(browser.text("history").split("committed", -1)).hasSize(number + 1));
  }

  @Test
  void aVisitorMakesAReplicaLieTheBooksHoldAndTheConsoleNamesIt() throws Exception {
    Layout layout = new Layout(dir, 4, 3, Resource.DERBY).create();
    Cluster cluster = new Cluster(layout);
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      browser.open(cluster.page());
      browser.await("behaviour", "follows the protocol");
      transfer(1);
      browser.type("#fault", "equ");
      browser.await("behaviour", "now signs two proposals");
      for (int number = 2; number <= 5; number++) {
        transfer(number);
      }
      String paid = browser.link("#history a").replaceFirst(".*#", "");
      browser.type("#cents", "2000000", Keys.ENTER);
      browser.await("result", "aborted");
      browser.await("banks", "-12,500", "+12,500", "3,000,000,000");
      browser.await("audit", "Balanced");
      Eventually.holds(
          () -> {
            // A replica lies only in the agreements that it is asked to take part in.
            browser.type("#cents", Keys.BACK_SPACE.toString().repeat(7), "100", Keys.ENTER);
            assertThat(browser.text("replicas")).contains("liar", "caught");
          });
      browser.inspect("demo");

      cluster.load(0, Books.ACCOUNTS).run(2, 40, sample -> {});
      browser.open(browser.link("a[aria-label='Console of replica-1']"));
      browser.await("health", "3 of 4 replicas sound");
      browser.await("evidence", "replica-0 signed two different");
      assertThat(browser.text("evidence")).doesNotContainPattern("replica-[123]");
      browser.await("transactions", "committed");
      browser.inspect("console");

      browser.type("#evidence a", Keys.ENTER);
      browser.await("facts", "replica-0 signed two different", "Download the receipt");
      browser.type("nav a", Keys.ENTER);
      browser.await("transactions", "committed");
      browser.type("#id", paid, Keys.ENTER);
      browser.await("facts", paid, "bank-1", "prepared");
      browser.await("timeline", "replica-", "commit decided");
      browser.inspect("timeline");
      Path receipt =
          Files.writeString(dir.resolve("receipt.json"), Web.get(browser.link("#facts a")).body());
      assertThat(Cli.run(0, "verify", "-g", layout.groupFile(), receipt)).contains("was committed");

      browser.type("#id", "<i>nonsense", Keys.ENTER);
      browser.await("trouble", "64 hexadecimal digits");
      nodes.stop("replica-1");
      browser.await("trouble", "does not answer");
    }
  }

  @Test
  void aVisitorReplacesTheLiarAndTheConsoleShowsTheSets() throws Exception {
    Layout layout = new Layout(dir, 4, 2, Resource.NONE).create();
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      browser.open(new Cluster(layout).page());
      browser.await("behaviour", "follows the protocol");
      browser.type("#fault", "equ");
      browser.await("replace", "Replace replica-0");
      browser.type("#replace", Keys.ENTER);
      browser.await("sets", "Set 2 (replica-4, replica-1, replica-2, replica-3)");
      nodes.start("replica-4", null, Clock.systemUTC());
      browser.await("sets", "is retired");
      browser.await("replicas", "replaced");
      transfer(1);
      browser.inspect("replaced");

      browser.open(browser.link("a[aria-label='Console of replica-4']"));
      browser.await("sets", "Set 1", "closing", "in-force");
      browser.await("health", "no faulty replica seen");
      browser.await("transactions", "committed");
      browser.inspect("sets");
    }
  }

  @Test
  void aLoneCoordinatorThatLiesBreaksTheBooks() throws Exception {
    Layout layout = new Layout(dir, 1, 2, Resource.NONE).create();
    try (OneJvm nodes = new OneJvm(layout)) {
      nodes.startAll(null);
      browser.open(new Cluster(layout).page());
      browser.await("audit", "Balanced");
      browser.await("behaviour", "follows the protocol");
      browser.type("#fault", "spl");
      browser.await("behaviour", "now tells one participant Commit");
      browser.type("#send", Keys.ENTER);
      browser.await("audit", "Broken: 1 split");
    }
  }

  @Test
  void markupInANameOrAReasonStaysText() throws Exception {
    try (Doubt doubt = new Doubt(dir)) {
      doubt.settle(0, "--rollback", "<script>alert(2)</script>");
      browser.open(doubt.console("bank-0") + "#" + doubt.tx);

      browser.await("facts", "<img src=x onerror=alert(1)>", "<script>alert(2)</script>");
      assertThat(browser.script("return document.querySelectorAll('main img, main script').length"))
          .isEqualTo(0L);
      browser.inspect("by-hand");
    }
  }
}
