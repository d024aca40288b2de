package org.bftdc.internal.testkit;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.testbed.cluster.Processes;

/**
 * A build of bftdc that a test starts processes from.
 *
 * @param prefix goes before {@code java}, and gives that JVM and its children the build's class
 *     archive
 */
public record Build(String classPath, List<String> prefix) {
  /** Set by .ci/run, once the launcher's jars and the archives match the code. */
  private static final boolean PREBUILT = System.getenv("BFTDC_BUILT") != null;

  public static final Build CURRENT =
      PREBUILT
          ? of("current", Checkout.path(""))
          : new Build(System.getProperty("java.class.path"), List.of());

  /** The launcher's jars in a checkout, under the name that .ci/archive-classes gives them. */
  public static Build of(String name, Path checkout) {
    Path archive = Checkout.path("target/class-archives/" + name + ".jsa");
    return new Build(
        checkout.resolve("testbed-scripts/target/lib") + "/*",
        PREBUILT
            ? List.of("env", "JAVA_TOOL_OPTIONS=-XX:SharedArchiveFile=\"" + archive + '"')
            : List.of());
  }

  /** The command line up to the main class. */
  public List<String> java() {
    List<String> command = new ArrayList<>(prefix);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Processes.QUICK_JVM);
    command.addAll(List.of("-cp", classPath));
    return command;
  }
}
