package org.bftdc.internal.simulator;

import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.World;

/** Counts the seeds that reach each path, to show that the rare ones are tried at all. */
public final class Coverage {
  private static final String ACCUSED = "stored evidence of equivocation";

  private final Map<Milestone, Long> milestones = new EnumMap<>(Milestone.class);
  private final Map<String, Long> incidents = new TreeMap<>();
  private final Map<String, Long> settings = new TreeMap<>();
  private long transactions;
  private long messages;

  void watch(World world, Setting setting) {
    settings.merge(setting.toString(), 1L, Long::sum);
    Set<Object> seen = new HashSet<>();
    world.listen(
        fact -> {
          if (fact instanceof Fact.Sent) {
            messages++;
          } else if (fact instanceof Fact.Begun) {
            transactions++;
          } else if (fact instanceof Fact.Noted noted) {
            if (fact.node().correct() && seen.add(noted.milestone())) {
              milestones.merge(noted.milestone(), 1L, Long::sum);
            }
          } else if (fact instanceof Fact.Accused && seen.add(ACCUSED)) {
            incidents.merge(ACCUSED, 1L, Long::sum);
          } else if (fact instanceof Fact.Incident incident && seen.add(incident.what())) {
            incidents.merge(incident.what(), 1L, Long::sum);
          }
        });
  }

  void add(Coverage other) {
    other.milestones.forEach((key, count) -> milestones.merge(key, count, Long::sum));
    other.incidents.forEach((key, count) -> incidents.merge(key, count, Long::sum));
    other.settings.forEach((key, count) -> settings.merge(key, count, Long::sum));
    transactions += other.transactions;
    messages += other.messages;
  }

  /** In how many seeds a correct node passed the milestone. */
  public long seeds(Milestone milestone) {
    return milestones.getOrDefault(milestone, 0L);
  }

  public String report() {
    Map<String, Long> paths = new LinkedHashMap<>();
    for (Milestone milestone : Milestone.values()) {
      paths.put(Trace.words(milestone), seeds(milestone));
    }
    return String.format(Locale.ROOT, "%,d transactions, %,d messages%n", transactions, messages)
        + table("Seeds of each kind", settings)
        + table("Seeds in which a node", incidents)
        + table("Seeds in which a correct node reached", paths);
  }

  private static String table(String title, Map<String, Long> rows) {
    StringBuilder text = new StringBuilder(String.format("%n%s:%n", title));
    rows.forEach((row, count) -> text.append(String.format(Locale.ROOT, "%,9d  %s%n", count, row)));
    return text.toString();
  }
}
