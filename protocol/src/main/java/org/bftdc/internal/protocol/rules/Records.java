package org.bftdc.internal.protocol.rules;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.bftdc.internal.protocol.record.Signed;
import org.jspecify.annotations.Nullable;

/** Gathers the records of a message, in order and without repeats. */
public final class Records {
  private final Set<Signed<?>> records = new LinkedHashSet<>();

  public static Records of(@Nullable Signed<?>... records) {
    return new Records().and(records);
  }

  public Records and(@Nullable Signed<?>... more) {
    for (Signed<?> record : more) {
      if (record != null) {
        records.add(record);
      }
    }
    return this;
  }

  public Records and(Collection<? extends Signed<?>> more) {
    records.addAll(more);
    return this;
  }

  /** Adds records in their order, skipping those that would take the total over {@code bytes}. */
  public Records andWithin(long bytes, Collection<? extends Signed<?>> more) {
    long room = bytes - Limits.bytes(records);
    for (Signed<?> record : more) {
      if (Limits.bytes(record) <= room && records.add(record)) {
        room -= Limits.bytes(record);
      }
    }
    return this;
  }

  public List<Signed<?>> list() {
    return List.copyOf(records);
  }
}
