package org.bftdc.internal.coordinator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.bftdc.internal.runtime.errors.FileErrors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bftdc war}. It packs the command's own libraries, so the archive holds each only once. */
@Command(name = "war", description = "Write a replica as a WAR, for a servlet container.")
public final class WarCommand implements Subcommand {
  @Option(
      names = {"-o", "--out"},
      required = true,
      paramLabel = "FILE",
      description = "A new file to write.")
  Path file = Path.of("");

  @Override
  public Integer call() throws IOException {
    List<Path> libraries = libraries();
    if (Files.exists(file)) {
      throw new IOException(file + " exists, and is left as it is");
    }
    // Written under another name first, since a container may deploy a partial file.
    Path part = file.resolveSibling(file.getFileName() + ".part");
    FileErrors.writing(
        file,
        () -> {
          try {
            write(part, libraries);
            Files.move(part, file);
          } finally {
            Files.deleteIfExists(part);
          }
        });
    System.out.println("Made " + file + ". It holds no key and no configuration.");
    return 0;
  }

  private static void write(Path target, List<Path> libraries) throws IOException {
    try (ZipOutputStream war = new ZipOutputStream(Files.newOutputStream(target))) {
      war.setLevel(Deflater.NO_COMPRESSION);
      war.putNextEntry(new ZipEntry("WEB-INF/web.xml"));
      war.write(resource("web.xml"));
      for (Path library : libraries) {
        war.putNextEntry(new ZipEntry("WEB-INF/lib/" + library.getFileName()));
        Files.copy(library, war);
      }
    }
  }

  /** This module and those that the build has listed, as the class path has them. */
  private static List<Path> libraries() throws IOException {
    List<Path> classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .map(Path::of)
            .toList();
    List<String> names =
        new ArrayList<>(
            List.of(new String(resource("war-libraries.txt"), UTF_8).strip().split(":")));
    names.add(
        "bftdc-coordinator-service-" + new String(resource("version.txt"), UTF_8).strip() + ".jar");
    List<Path> libraries = new ArrayList<>();
    for (String name : names) {
      Path wanted = Path.of(name).getFileName();
      libraries.add(
          classPath.stream()
              .filter(entry -> entry.endsWith(wanted))
              .findFirst()
              .orElseThrow(
                  () -> new IOException(wanted + " is not among this command's libraries")));
    }
    return libraries;
  }

  private static byte[] resource(String name) throws IOException {
    try (InputStream in = requireNonNull(WarCommand.class.getResourceAsStream(name), name)) {
      return in.readAllBytes();
    }
  }
}
