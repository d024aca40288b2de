package org.bftdc.internal.coordinator.cli;

import picocli.CommandLine;

/** Reads a transaction's id, or the beginning of one, from the command line. */
final class TransactionId implements CommandLine.ITypeConverter<String> {
  static final String HELP = "The id, or its first 8 digits or more.";

  @Override
  public String convert(String text) {
    String id = text.strip();
    if (!id.matches("\\p{XDigit}{8,64}")) {
      throw new CommandLine.TypeConversionException(
          "a transaction id is 64 hexadecimal digits, or its first 8 or more");
    }
    return id;
  }
}
