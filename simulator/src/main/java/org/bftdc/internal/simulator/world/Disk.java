package org.bftdc.internal.simulator.world;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.loop.Store;
import org.jspecify.annotations.Nullable;

/** A store that loses the tail of its unsynced writes when the power fails. */
public final class Disk implements Store {
  private final NavigableMap<String, byte[]> entries = new TreeMap<>();

  /** For each unsynced batch, the writes that would take it back. */
  private final Deque<List<Effect.Write>> undo = new ArrayDeque<>();

  private final Runnable beforeSync;

  /** The hook may throw, which is a crash between write and sync. */
  Disk(Runnable beforeSync) {
    this.beforeSync = beforeSync;
  }

  /** The same for all, since a simulated participant numbers its stores itself. */
  @Override
  public Digest id() {
    return Digest.ZERO;
  }

  @Override
  public byte @Nullable [] get(String key) {
    return entries.get(key);
  }

  @Override
  public SortedMap<String, byte[]> scan(String from, String to, int limit) {
    SortedMap<String, byte[]> found = new TreeMap<>();
    for (Map.Entry<String, byte[]> entry : entries.subMap(from, to).entrySet()) {
      if (found.size() == limit) {
        break;
      }
      found.put(entry.getKey(), entry.getValue());
    }
    return found;
  }

  @Override
  public void write(List<Effect.Write> writes) {
    List<Effect.Write> back = new ArrayList<>(writes.size());
    writes.forEach(write -> back.add(apply(write)));
    Collections.reverse(back);
    undo.push(back);
  }

  @Override
  public void sync() {
    beforeSync.run();
    undo.clear();
  }

  int unsynced() {
    return undo.size();
  }

  /** Takes back the latest batches. What is left is on the disk. */
  void lose(int batches) {
    for (int i = 0; i < batches; i++) {
      undo.pop().forEach(this::apply);
    }
    undo.clear();
  }

  /** All that can be read now, as in an image of the machine. */
  Map<String, byte[]> image() {
    return new TreeMap<>(entries);
  }

  void load(Map<String, byte[]> image) {
    entries.clear();
    entries.putAll(image);
    undo.clear();
  }

  private Effect.Write apply(Effect.Write write) {
    byte[] value = write.value();
    byte[] old = value == null ? entries.remove(write.key()) : entries.put(write.key(), value);
    return new Effect.Write(write.key(), old, false);
  }
}
