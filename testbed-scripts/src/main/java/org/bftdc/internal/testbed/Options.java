package org.bftdc.internal.testbed;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.stream.Stream;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;

/** Checks and converters that the testbed's commands share. */
public final class Options {
  private Options() {}

  public static void check(CommandSpec command, boolean condition, String rule) {
    if (!condition) {
      throw new ParameterException(command.commandLine(), rule);
    }
  }

  public static void checkRange(
      CommandSpec command, String option, long value, long min, long max) {
    if (value < min || value > max) {
      throw new ParameterException(
          command.commandLine(), option + " must be from " + min + " to " + max + ", not " + value);
    }
  }

  public static void checkReplicas(CommandSpec command, int replicas) {
    if (replicas < 1 || replicas > 31 || replicas % 3 != 1) {
      throw new ParameterException(
          command.commandLine(), "--replicas must be 3f+1 (1, 4, 7, ... 31), not " + replicas);
    }
  }

  /** Fails before the run, and not after it, if its report has nowhere to go. */
  public static void checkWritable(CommandSpec command, String option, @Nullable Path file) {
    if (file == null) {
      return;
    }
    try {
      Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
      if (Files.isDirectory(file)) {
        throw new IOException("it is a folder");
      }
    } catch (IOException e) {
      throw new ParameterException(
          command.commandLine(),
          option + " cannot be written to " + file + ": " + Errors.cause(e),
          e);
    }
  }

  /** Reads {@code --fault}. */
  public static final class FaultConverter
      implements CommandLine.ITypeConverter<Fault>, Iterable<String> {
    @Override
    public Fault convert(String label) {
      return Stream.of(Fault.values())
          .filter(fault -> fault.label().equals(label))
          .findFirst()
          .orElseThrow(
              () ->
                  new CommandLine.TypeConversionException(
                      "'" + label + "' is not one of " + String.join(", ", this)));
    }

    @Override
    public Iterator<String> iterator() {
      return Stream.of(Fault.values()).map(Fault::label).iterator();
    }
  }

  /** Reads {@code --resource}. */
  public static final class ResourceConverter implements CommandLine.ITypeConverter<Resource> {
    @Override
    public Resource convert(String label) {
      if (label.equals(Resource.MYSQL.label())
          && Options.class.getResource("/com/mysql/cj/jdbc/Driver.class") == null) {
        throw new CommandLine.TypeConversionException(
            "mysql needs Connector/J, which the archive leaves out for its licence; put its jar into the folder lib");
      }
      return Resource.named(label)
          .orElseThrow(
              () ->
                  new CommandLine.TypeConversionException(
                      "'" + label + "' is not one of derby, postgres, mariadb, mysql, none"));
    }
  }

  /** Checks the option {@code --against}, if it is given. */
  public static void checkCheckout(CommandSpec command, @Nullable Path checkout) {
    check(
        command,
        checkout == null
            || (!checkout.toString().isEmpty()
                && Files.isRegularFile(checkout.resolve("bftdc"))
                && Files.isExecutable(checkout.resolve("bftdc"))),
        "--against '"
            + checkout
            + "' is no checkout of bftdc: it does not hold the launcher 'bftdc'");
  }
}
