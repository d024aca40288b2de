package org.bftdc.internal.testbed.cluster;

import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** What the banks keep their books in. */
public enum Resource {
  DERBY,
  POSTGRES,
  NONE;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public static Optional<Resource> named(String label) {
    return Stream.of(values()).filter(resource -> resource.label().equals(label)).findFirst();
  }
}
