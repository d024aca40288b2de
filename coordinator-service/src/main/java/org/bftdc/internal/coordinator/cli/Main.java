package org.bftdc.internal.coordinator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.List;
import java.util.ServiceLoader;
import org.bftdc.internal.coordinator.Logs;
import org.bftdc.internal.wsdl.Text;
import org.bftdc.node.ConfigurationException;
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
  private Main() {}

  public static void main(String[] arguments) {
    Logs.install();
    System.exit(commandLine().execute(arguments));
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
    if (failure instanceof FileSystemException) {
      err.println(
          "bftdc: "
              + Text.line(failure.getMessage())
              + " ("
              + failure.getClass().getSimpleName()
              + ")");
    } else if (failure instanceof IOException || failure instanceof UncheckedIOException) {
      err.println("bftdc: " + Text.line(failure.getMessage()));
    } else {
      failure.printStackTrace(err);
    }
    err.flush();
    return failure instanceof ConfigurationException
        ? CommandLine.ExitCode.USAGE
        : CommandLine.ExitCode.SOFTWARE;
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
