package org.bftdc.internal.coordinator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.coordinator.Logs;
import org.bftdc.internal.coordinator.audit.Verifier;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The {@code bftdc} command. Exit status: 0 success, 1 a failure, 2 bad usage or a bad setting. */
@Command(
    name = "bftdc",
    description =
        "A WS-AtomicTransaction coordinator that stays atomic and live while f of its 3f+1 replicas lie.",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  private static final long REPORT_SECONDS = 10;

  private Main() {}

  public static void main(String[] arguments) {
    Logs.install();
    int status = commandLine().execute(arguments);
    if (status == 0 && System.out.checkError()) {
      status =
          report(
              new IOException(
                  "cannot write to standard output: its disk is full, or its reader has gone"),
              new PrintWriter(System.err, true, Charset.defaultCharset()));
    }
    System.exit(status);
  }

  public static CommandLine commandLine() {
    CommandLine line = new CommandLine(new Main());
    ServiceLoader.load(Subcommand.class).forEach(line::addSubcommand);
    List.of(
            new DoctorCommand(),
            new BackupCommand(),
            new RestoreCommand(),
            new RenewCommand(),
            new CompletionCommand())
        .forEach(line::addSubcommand);
    convertTimesAndPaths(line);
    return line.setExpandAtFiles(false)
        .setParameterExceptionHandler(
            (e, arguments) -> {
              CommandLine command = e.getCommandLine();
              command.getErr().println("bftdc: " + Text.line(e.getMessage()));
              command
                  .getErr()
                  .println("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
              return CommandLine.ExitCode.USAGE;
            })
        .setExecutionExceptionHandler((e, command, parsed) -> report(e, command.getErr()));
  }

  /** Prints a failure, and returns its exit status. */
  public static int report(Exception failure, PrintWriter err) {
    // Printed on another thread, so that the process exits even if standard error is blocked.
    CompletableFuture.runAsync(
            () -> {
              err.println("bftdc: " + words(failure));
              if (Logs.debug()) {
                failure.printStackTrace(err);
              }
              err.flush();
            },
            task -> Threads.named("report").newThread(task).start())
        .completeOnTimeout(null, REPORT_SECONDS, TimeUnit.SECONDS)
        .join();
    return failure instanceof InvalidConfigException
        ? CommandLine.ExitCode.USAGE
        : CommandLine.ExitCode.SOFTWARE;
  }

  private static String words(Throwable failure) {
    Throwable inner = failure.getCause();
    // An exception without a message of its own repeats its cause's class and message.
    if (inner != null
        && (failure.getMessage() == null || inner.toString().equals(failure.getMessage()))) {
      return words(inner);
    }
    if (failure instanceof FileSystemException) {
      return Errors.cause(failure);
    }
    if (failure instanceof MalformedException) {
      return "a stored entry is damaged: " + Errors.cause(failure);
    }
    return (failure instanceof IOException || failure instanceof UncheckedIOException)
            && failure.getMessage() != null
        ? Text.line(failure.getMessage())
        : "unexpected failure: " + Errors.cause(failure) + "; BFTDC_LOG=debug shows where";
  }

  /** Picocli's own messages for these two types name Java's classes. */
  private static void convertTimesAndPaths(CommandLine line) {
    line.registerConverter(
        Instant.class, text -> time(text.strip()).orElseThrow(() -> notATime(text)));
    line.registerConverter(
        Path.class,
        text -> {
          try {
            return Path.of(text);
          } catch (InvalidPathException e) {
            throw new CommandLine.TypeConversionException(
                "'" + text + "' is no file name under this locale; try LC_ALL=C.UTF-8");
          }
        });
  }

  private static Optional<Instant> time(String text) {
    try {
      return Optional.of(Instant.parse(text));
    } catch (DateTimeParseException e) {
      try {
        return Optional.of(OffsetDateTime.parse(text.replace(' ', 'T'), Verifier.TIME).toInstant());
      } catch (DateTimeParseException again) {
        return Optional.empty();
      }
    }
  }

  private static CommandLine.TypeConversionException notATime(String text) {
    return new CommandLine.TypeConversionException(
        time(text.strip() + "Z").isPresent()
            ? "'" + text + "' lacks a zone; add Z for UTC, or an offset such as +01:00"
            : "'" + text + "' is not a time such as 2030-01-31T12:00:00Z");
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() throws IOException {
      try (InputStream in = requireNonNull(Main.class.getResourceAsStream("version.txt"))) {
        return new String[] {"bftdc " + new String(in.readAllBytes(), UTF_8).strip()};
      }
    }
  }
}
