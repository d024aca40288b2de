package org.bftdc.internal.testbed.cluster;

import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** What the banks keep their books in. */
public enum Resource {
  DERBY,
  POSTGRES,
  MARIADB,
  NONE;

  /** Whether the banks reach it by a JDBC URL. */
  public boolean isServer() {
    return this == POSTGRES || this == MARIADB;
  }

  /** How such a URL begins. */
  public String jdbcScheme() {
    return this == POSTGRES ? "jdbc:postgresql:" : "jdbc:" + label() + ":";
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public static Optional<Resource> named(String label) {
    return Stream.of(values()).filter(resource -> resource.label().equals(label)).findFirst();
  }
}
