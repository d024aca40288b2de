package org.bftdc.internal.testbed;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.bftdc.internal.testkit.Eventually;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;

/** Headless Chromium, driven by keyboard. It is found on the PATH, so nothing is downloaded. */
final class Browser implements AutoCloseable {
  private final ChromeDriver driver;

  Browser(Path profile) {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(onPath("chromium", "chromium-browser", "google-chrome"))
            .addArguments(
                "--headless",
                "--hide-scrollbars",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--user-data-dir=" + profile);
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(onPath("chromedriver")).build(),
            options);
    resize(1180, 780);
  }

  private static File onPath(String... names) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
        .flatMap(folder -> Stream.of(names).map(name -> new File(folder, name)))
        .filter(File::canExecute)
        .findFirst()
        .orElseThrow(() -> new AssertionError(names[0] + " is not on the PATH"));
  }

  void open(String url) {
    driver.get(url);
  }

  Object script(String code, Object... arguments) {
    return driver.executeScript(code, arguments);
  }

  String text(String id) {
    return (String) script("return document.getElementById(arguments[0]).innerText", id);
  }

  void await(String id, String... texts) throws Exception {
    Eventually.holds(() -> assertThat(text(id)).contains(texts));
  }

  /** Presses Tab until the element has the focus, and then types. */
  void type(String selector, CharSequence... keys) {
    for (int tabs = 0;
        !Boolean.TRUE.equals(
            script("return document.activeElement.matches(arguments[0])", selector));
        tabs++) {
      assertThat(tabs).as("tabs to reach " + selector).isLessThan(60);
      new Actions(driver).sendKeys(Keys.TAB).perform();
    }
    new Actions(driver).sendKeys(keys).perform();
  }

  String link(String selector) {
    return (String) script("return document.querySelector(arguments[0]).href", selector);
  }

  private void resize(int width, int height) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
  }

  /**
   * Saves the page wide and narrow under target/screenshots, and checks what holds for any page.
   */
  void inspect(String name) throws IOException {
    Path folder = Files.createDirectories(Path.of("target", "screenshots"));
    Files.write(folder.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
    resize(360, 1300);
    Files.write(folder.resolve(name + "-narrow.png"), driver.getScreenshotAs(OutputType.BYTES));
    assertThat((Long) script("return document.documentElement.scrollWidth"))
        .isLessThanOrEqualTo(360);
    resize(1180, 780);
    assertThat(
            script(
                "return performance.getEntriesByType('resource').every(entry => entry.name.startsWith(location.origin + '/'))"))
        .isEqualTo(true);
    assertThat(driver.manage().logs().get("browser").getAll())
        .extracting(LogEntry::getMessage)
        .isEmpty();
  }

  @Override
  public void close() {
    driver.quit();
  }
}
