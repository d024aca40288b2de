package org.bftdc.internal.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.logging.Formatter;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.log.Log;

/** The log of a bftdc process: one line for each entry, on standard error. */
public final class Logs extends Formatter {
  private Logs() {}

  /** {@code BFTDC_LOG=debug} adds each transaction's steps. */
  public static void install() {
    if (System.getProperty("java.util.logging.config.file") != null) {
      return;
    }
    System.getProperties().putIfAbsent("java.util.logging.manager", Manager.class.getName());
    // Axis2 logs every service fault as an error with a stack trace, though the caller is told.
    String levels =
        """
        .level = WARNING
        org.bftdc.level = %s
        org.apache.axis2.level = OFF
        org.apache.xml.security.level = SEVERE
        org.apache.wss4j.level = SEVERE
        org.apache.catalina.level = SEVERE
        """
            .formatted(debug() ? "FINE" : "INFO");
    try {
      LogManager.getLogManager()
          .readConfiguration(new ByteArrayInputStream(levels.getBytes(UTF_8)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Logger.getLogger("").addHandler(new Console());
    if (LogManager.getLogManager() instanceof Manager manager) {
      manager.installed = true;
    }
  }

  public static boolean debug() {
    return "debug".equalsIgnoreCase(System.getenv("BFTDC_LOG"));
  }

  /** The JDK's manager removes its handlers at shutdown, while the node is still logging. */
  public static final class Manager extends LogManager {
    private volatile boolean installed;

    @Override
    public void reset() {
      if (installed) {
        Log.QUEUE.flush();
      } else {
        super.reset();
      }
    }
  }

  /**
   * Queues the lines of libraries too, which log on the threads that serve requests. It is not a
   * ConsoleHandler, whose format Tomcat would replace.
   */
  private static final class Console extends Handler {
    private final Formatter lines = new Logs();

    @Override
    public void publish(LogRecord entry) {
      String text = lines.format(entry);
      Log.QUEUE.add(
          entry.getLevel().intValue() >= Level.WARNING.intValue(), () -> System.err.print(text));
    }

    @Override
    public void flush() {
      Log.QUEUE.flush();
    }

    @Override
    public void close() {
      flush();
    }
  }

  @Override
  public String format(LogRecord entry) {
    StringBuilder text =
        new StringBuilder()
            .append(entry.getInstant().truncatedTo(java.time.temporal.ChronoUnit.MILLIS))
            .append(' ')
            .append(entry.getLevel())
            .append(' ')
            .append(Text.line(formatMessage(entry)))
            .append('\n');
    for (Throwable cause = entry.getThrown(); cause != null; cause = cause.getCause()) {
      text.append("  ").append(Text.line(cause.toString())).append('\n');
      Stream.of(cause.getStackTrace())
          .limit(12)
          .forEach(frame -> text.append("    at ").append(frame).append('\n'));
    }
    return text.toString();
  }
}
