package org.bftdc.internal.protocol.replica;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Signed;

/** One open transaction's entries in the store. Each slot holds a list of records. */
final class Journal {
  static final String ACTIVATION = "activation";
  static final String REGISTRATION = "registration-";
  static final String CLOSED = "closed";
  static final String TIMEOUT = "timeout";
  static final String PROPOSAL = "proposal";
  static final String PREPARED = "prepared";
  static final String VIEW_CHANGE = "view-change";
  static final String DECISION = "decision";

  static final String OPEN = "open/";

  private final String prefix;
  private final Set<String> used = new LinkedHashSet<>();

  Journal(Digest tx) {
    prefix = OPEN + tx + "/";
  }

  /** The slots of every open transaction. */
  static Map<Digest, Map<String, List<Signed<?>>>> readAll(StoreReader storeReader) {
    Map<Digest, Map<String, List<Signed<?>>>> all = new LinkedHashMap<>();
    storeReader
        .under(OPEN)
        .forEach(
            (key, value) -> {
              String[] parts = key.split("/", -1);
              all.computeIfAbsent(Digest.parse(parts[1]), tx -> new LinkedHashMap<>())
                  .put(parts[2], new Decoder(value).records());
            });
    return all;
  }

  static Optional<List<Signed<?>>> read(StoreReader storeReader, Digest tx, String slot) {
    return Optional.ofNullable(storeReader.get(OPEN + tx + "/" + slot))
        .map(bytes -> new Decoder(bytes).records());
  }

  void adopt(Set<String> slots) {
    used.addAll(slots);
  }

  void putDurable(String slot, List<Signed<?>> records, Step step) {
    used.add(slot);
    step.putDurable(prefix + slot, new Encoder().records(records).bytes());
  }

  void put(String slot, List<Signed<?>> records, Step step) {
    used.add(slot);
    step.put(prefix + slot, new Encoder().records(records).bytes());
  }

  void erase(Step step) {
    used.forEach(slot -> step.delete(prefix + slot));
    used.clear();
  }
}
