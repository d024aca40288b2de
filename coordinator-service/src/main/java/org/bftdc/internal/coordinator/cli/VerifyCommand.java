package org.bftdc.internal.coordinator.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.bftdc.internal.coordinator.audit.Verifier;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.settings.TextFile;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "verify",
    description = "Check a receipt or evidence offline, with the group file alone.")
public final class VerifyCommand implements Subcommand {
  @Mixin Report report = new Report();

  @Option(
      names = {"-g", "--group"},
      paramLabel = "FILE",
      description = "The group file (default: ${DEFAULT-VALUE}).")
  Path group = Path.of("group.conf");

  @Parameters(paramLabel = "FILE", description = "What 'bftdc receipt' or 'bftdc evidence' wrote.")
  Path file = Path.of("");

  @Override
  public Integer call() throws IOException {
    GroupFile members = GroupFile.read(group);
    String text = TextFile.read(file);
    List<String> proven;
    try {
      proven = new Verifier(members).check(text);
    } catch (Verifier.UnreadableException e) {
      throw new IOException(file + " cannot be checked: " + e.getMessage(), e);
    } catch (IOException e) {
      throw new IOException(file + " is NOT valid: " + e.getMessage(), e);
    }
    String fingerprint = members.fingerprint().toString();
    return report.print(
        new TreeMap<>(Map.of("valid", true, "fingerprint", fingerprint, "proves", proven)),
        () -> {
          report.line("Valid for the group file with the fingerprint " + fingerprint + ".");
          proven.forEach(report::line);
        });
  }
}
