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

  public List<Signed<?>> list() {
    return List.copyOf(records);
  }
}
