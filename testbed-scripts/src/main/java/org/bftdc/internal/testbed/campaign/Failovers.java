package org.bftdc.internal.testbed.campaign;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Processes;
import org.jspecify.annotations.Nullable;

/**
 * Times the banks' wait when a primary is killed.
 *
 * @param against a checkout whose own group takes turns with this one's
 */
record Failovers(int count, @Nullable Path against) {
  /** Returns the waits in milliseconds, as fields of the campaign's report. */
  ObjectNode run(LocalCluster ours, FaultDrills drills) throws IOException, InterruptedException {
    Layout layout = ours.cluster().layout();
    List<Double> waits = new ArrayList<>();
    List<Double> otherWaits = new ArrayList<>();
    try (LocalCluster theirs = against == null ? null : new LocalCluster(null)) {
      FaultDrills other = theirs == null ? null : start(theirs, layout);
      for (int i = 0; i < count; i++) {
        String replica = layout.replicaNames().get(i % layout.replicas());
        waits.add(time(drills, replica, "Failover"));
        if (other != null) {
          otherWaits.add(time(other, replica, "Other"));
        }
      }
    }

    ObjectNode report = Json.MAPPER.createObjectNode();
    waits.forEach(report.putArray("failoverMs")::add);
    if (against != null) {
      otherWaits.forEach(report.putArray("otherFailoverMs")::add);
      System.out.printf(
          Locale.ROOT,
          "Ratio      %.2f of the other's wait, by the medians%n",
          median(waits) / median(otherWaits));
    }
    return report;
  }

  private FaultDrills start(LocalCluster theirs, Layout like)
      throws IOException, InterruptedException {
    int format = LocalCluster.formatOf(requireNonNull(against));
    theirs.runFrom(against);
    theirs.start(
        new Layout(theirs.dir(), like.replicas(), like.banks().size(), like.resource())
            .create()
            .inFormat(format),
        null,
        Processes.QUICK_JVM);
    return new FaultDrills(theirs);
  }

  private static double time(FaultDrills drills, String replica, String label)
      throws IOException, InterruptedException {
    double wait = drills.killPrimaryAfterVotes(replica);
    System.out.printf(
        Locale.ROOT,
        "%-10s %s killed after the votes: every bank had the outcome %.0f ms after its vote%n",
        label,
        replica,
        wait);
    return wait;
  }

  private static double median(List<Double> waits) {
    List<Double> sorted = waits.stream().sorted().toList();
    return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
  }
}
