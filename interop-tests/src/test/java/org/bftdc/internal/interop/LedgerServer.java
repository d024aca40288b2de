package org.bftdc.internal.interop;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Shutdown;
import org.bftdc.internal.testkit.Web;
import org.jspecify.annotations.Nullable;

/** An unmodified Liberty or Payara on loopback, with the application in src/test/ledger. */
final class LedgerServer implements AutoCloseable {
  final String url;
  final Path folder;

  private final List<String> command = new ArrayList<>();
  private final Thread hook = new Thread(this::kill);
  private volatile @Nullable Process process;

  /** {@code kit} is the server's folder under src/test. */
  LedgerServer(String kit, Path folder, Ports ports) throws IOException {
    this.folder = Files.createDirectories(folder);
    int port = ports.next();
    url = "http://127.0.0.1:" + port;
    command.addAll(List.of("src/test/" + kit + "/server", "run", folder.toString(), "" + port));
    if (kit.equals("payara")) {
      command.add("" + ports.next());
    }
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** The base URL under the name that the server itself advertises. */
  String advertised() {
    return url.replace("127.0.0.1", "localhost");
  }

  /** Starts the server, with the logs and the database of its last run. */
  void start() throws IOException, InterruptedException {
    Path console = folder.resolve("console.log");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(console.toFile()));
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    Process started = builder.start();
    process = started;
    long deadline = System.nanoTime() + Duration.ofMinutes(5).toNanos();
    while (!ready()) {
      if (!started.isAlive() || System.nanoTime() - deadline > 0) {
        String log = log();
        throw new IOException("no start: " + log.substring(Math.max(0, log.length() - 2000)));
      }
      Thread.sleep(500);
    }
  }

  private boolean ready() throws InterruptedException {
    try {
      return get("state").equals("ready");
    } catch (IOException e) {
      return false;
    }
  }

  String log() throws IOException {
    return Files.readString(folder.resolve("console.log"));
  }

  /** From the database: present, absent or locked, and how many branches it holds prepared. */
  String state(String key) throws IOException, InterruptedException {
    return get("state?key=" + key);
  }

  /** Runs a transaction under the server's own coordinator, and returns what that said. */
  String run(String query) throws IOException, InterruptedException {
    return get("run?" + query);
  }

  private String get(String page) throws IOException, InterruptedException {
    return Web.get(url + "/ledger/" + page).body().strip();
  }

  /** Ends the server with no warning. */
  void kill() {
    Process launcher = process;
    if (launcher != null) {
      List<ProcessHandle> all =
          Stream.concat(launcher.descendants(), Stream.of(launcher.toHandle())).toList();
      all.forEach(ProcessHandle::destroyForcibly);
      launcher.onExit().join();
    }
  }

  @Override
  public void close() {
    kill();
    Shutdown.forget(hook);
  }
}
