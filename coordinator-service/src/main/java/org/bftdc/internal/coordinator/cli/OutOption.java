package org.bftdc.internal.coordinator.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.bftdc.internal.node.operator.Documents;
import org.bftdc.internal.runtime.errors.FileErrors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The option that says where an exported document goes. */
final class OutOption {
  @Option(
      names = {"-o", "--out"},
      paramLabel = "FILE",
      description = "A new file to write (default: standard output).")
  @Nullable Path file;

  @Spec(Spec.Target.MIXEE)
  @Nullable CommandSpec command;

  int write(JsonNode document) throws IOException {
    if (file == null) {
      PrintWriter out = requireNonNull(command).commandLine().getOut();
      out.print(Documents.text(document));
      out.flush();
      return 0;
    }
    Path target = file;
    String text = Documents.text(document);
    if (Files.exists(target)) {
      throw new IOException(target + " exists, and is left as it is");
    }
    FileErrors.writing(
        target,
        () -> {
          Files.createFile(target);
          try {
            Files.writeString(target, text);
          } catch (IOException e) {
            Files.delete(target);
            throw e;
          }
        });
    return 0;
  }
}
