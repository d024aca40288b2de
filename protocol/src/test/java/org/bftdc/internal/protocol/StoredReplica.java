package org.bftdc.internal.protocol;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.jspecify.annotations.Nullable;

/** A replica with a store and a clock, whose messages a test carries by hand. */
public final class StoredReplica implements StoreReader {
  public final NavigableMap<String, byte[]> entries = new TreeMap<>();
  public long bytesRead;

  private final RecordSigner recordSigner;
  private Replica replica;
  private Now now = Cast.NOW;

  public StoredReplica(RecordSigner recordSigner, ProtocolSettings tuning) {
    this.recordSigner = recordSigner;
    this.replica = new Replica(recordSigner, tuning, this);
    handle(new Event.Start());
  }

  public void restart(ProtocolSettings tuning) {
    replica = new Replica(recordSigner, tuning, this);
    handle(new Event.Start());
  }

  public List<Message> receive(String from, Message message) {
    return handle(new Event.Received(Cast.id(from), message)).stream()
        .map(Effect.Send::message)
        .toList();
  }

  public List<Effect.Send> pass(long millis) {
    now = new Now(now.wall() + millis, now.ticks() + millis);
    return handle(new Event.Tick());
  }

  public long bytesStored() {
    return entries.values().stream().mapToLong(value -> value.length).sum();
  }

  public List<Effect.Send> handle(Event event) {
    List<Effect.Send> sends = new ArrayList<>();
    for (Effect effect : replica.handle(event, now)) {
      if (effect instanceof Effect.Write write) {
        entries.compute(write.key(), (key, old) -> write.value());
      } else if (effect instanceof Effect.Send send) {
        sends.add(send);
      }
    }
    return sends;
  }

  @Override
  public byte @Nullable [] get(String key) {
    byte[] value = entries.get(key);
    bytesRead += value == null ? 0 : value.length;
    return value;
  }

  @Override
  public SortedMap<String, byte[]> scan(String from, String to, int limit) {
    SortedMap<String, byte[]> found = new TreeMap<>();
    entries.subMap(from, to).keySet().stream().limit(limit).forEach(k -> found.put(k, get(k)));
    return found;
  }
}
