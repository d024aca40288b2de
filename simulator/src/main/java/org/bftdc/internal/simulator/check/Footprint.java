package org.bftdc.internal.simulator.check;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.jspecify.annotations.Nullable;

/**
 * The records that a machine holds in memory. They are found by following its fields, so the count
 * does not rest on the machine's own book-keeping.
 *
 * @param objects how many objects were looked at
 */
public record Footprint(Map<Digest, Set<Signed<?>>> byTransaction, int objects) {
  private static final String PROTOCOL = "org.bftdc.internal.protocol.";

  private static final ClassValue<List<Field>> FIELDS =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          if (!type.getName().startsWith(PROTOCOL) || type.isEnum() || type == RecordSigner.class) {
            return List.of();
          }
          List<Field> fields =
              Stream.of(type.getDeclaredFields())
                  .filter(f -> !Modifier.isStatic(f.getModifiers()) && !f.getType().isPrimitive())
                  .toList();
          fields.forEach(field -> field.setAccessible(true));
          return fields;
        }
      };

  public static Footprint of(Machine machine) {
    Map<Digest, Set<Signed<?>>> byTransaction = new LinkedHashMap<>();
    Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Deque<Object> next = new ArrayDeque<>(List.of(machine));
    while (!next.isEmpty()) {
      Object object = next.pop();
      if (object instanceof Signed<?> record) {
        byTransaction.computeIfAbsent(record.tx(), tx -> new HashSet<>()).add(record);
      } else if (!(object instanceof Digest) && seen.add(object)) {
        pushParts(object, next);
      }
    }
    return new Footprint(byTransaction, seen.size());
  }

  public long bytes() {
    return byTransaction.values().stream().mapToLong(Limits::bytes).sum();
  }

  private static void pushParts(Object object, Deque<Object> next) {
    if (object instanceof Map<?, ?> map) {
      map.forEach(
          (key, value) -> {
            push(key, next);
            push(value, next);
          });
    } else if (object instanceof Collection<?> collection) {
      collection.forEach(part -> push(part, next));
    }
    try {
      for (Field field : FIELDS.get(object.getClass())) {
        push(field.get(object), next);
      }
    } catch (IllegalAccessException e) {
      throw new IllegalStateException("the field was made accessible", e);
    }
  }

  private static void push(@Nullable Object part, Deque<Object> next) {
    if (part != null) {
      next.push(part);
    }
  }
}
