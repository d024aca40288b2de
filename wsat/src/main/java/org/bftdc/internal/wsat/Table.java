package org.bftdc.internal.wsat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A WS-AT state table: for a state and a trigger, the actions and the next state. */
public final class Table<S extends Enum<S>, T extends Enum<T>, A> {
  /** What to do, in order, once the state is {@code next}. */
  public record Cell<S, A>(S next, List<A> actions) {}

  private final Map<T, Map<S, Cell<S, A>>> rows = new HashMap<>();

  /** A copy with one more cell. */
  @SafeVarargs
  public final Table<S, T, A> on(T trigger, S state, S next, A... actions) {
    Table<S, T, A> more = new Table<>();
    rows.forEach((key, row) -> more.rows.put(key, new HashMap<>(row)));
    List<A> list = new ArrayList<>();
    for (A action : actions) {
      list.add(action);
    }
    Cell<S, A> cell = new Cell<>(next, List.copyOf(list));
    if (more.rows.computeIfAbsent(trigger, key -> new HashMap<>()).put(state, cell) != null) {
      throw new IllegalArgumentException("two cells for " + trigger + " when " + state);
    }
    return more;
  }

  /** A copy in which a trigger does nothing in these states. */
  @SafeVarargs
  public final Table<S, T, A> ignore(T trigger, S... states) {
    Table<S, T, A> more = this;
    for (S state : states) {
      more = more.on(trigger, state, state);
    }
    return more;
  }

  public boolean has(T trigger, S state) {
    return rows.getOrDefault(trigger, Map.of()).containsKey(state);
  }

  /** Peers' messages have a cell in every state, so a missing one is this node's own fault. */
  public Cell<S, A> cell(T trigger, S state) {
    Cell<S, A> cell = rows.getOrDefault(trigger, Map.of()).get(state);
    if (cell == null) {
      throw new IllegalStateException(trigger + " cannot happen when " + state);
    }
    return cell;
  }
}
