package org.bftdc.internal.simulator.check;

import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.World;

/** After the retention time, a correct node holds no transaction in memory or on disk. */
record DrainChecker(Conditions conditions) implements Checker {
  /** Single values, and the reports that are kept for the operator. */
  private static final List<String> KEPT =
      List.of("mark", "horizon", "rejoined", "confirmed/", "heuristic/", "evidence/");

  @Override
  public String name() {
    return "drain";
  }

  @Override
  public void atEnd(World world) {
    List<Node> bound =
        world.nodes().stream()
            .filter(n -> conditions.inTime() && n.correct() && n.up() && !n.removed())
            .toList();
    for (Node node : bound) {
      if (node.unfinishedCount() > 0) {
        throw new Broken(this, node + " still holds " + node.unfinishedCount() + " in memory");
      }
    }
    for (Node node : bound) {
      for (String key : node.disk().under("").keySet()) {
        if (!(key.startsWith("open/") && world.inStolenSet(Digest.parse(key.split("/", -1)[1])))
            && KEPT.stream().noneMatch(key.replaceFirst("^set/\\w+/", "")::startsWith)) {
          throw new Broken(this, node + " still stores " + key);
        }
      }
    }
  }
}
