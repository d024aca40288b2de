package org.bftdc.internal.coordinator.cli;

import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
    name = "completion",
    description = "Print the completion script for bash and zsh: source <(bftdc completion)")
public final class CompletionCommand implements Subcommand {
  @Override
  public Integer call() {
    System.out.print(AutoComplete.bash("bftdc", Main.commandLine()));
    return 0;
  }
}
