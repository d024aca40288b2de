package org.bftdc.internal.simulator;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.simulator.liar.Fault;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.ReplicaNode;
import org.bftdc.internal.simulator.world.World;

/** Draws a run's faulty nodes: at most f replicas, and perhaps a participant. */
record Traitors(World world, Setting setting) {
  /** Returns the replicas that will lose their stores, which count among the f. */
  List<Node> appoint() {
    List<ReplicaNode> loyal = new ArrayList<>(world.replicas());
    List<Fault> faults =
        Arrays.stream(Fault.values()).filter(f -> f.role() == Role.REPLICA).toList();
    List<Node> amnesiacs = new ArrayList<>();
    for (int left = world.group().faults(); left > 0; left--) {
      // The first primaries are the low numbers, and a primary can do the most harm.
      ReplicaNode replica = world.chance(0.5) ? loyal.get(0) : world.oneOf(loyal);
      loyal.remove(replica);
      int kind = world.upTo(100);
      if (kind <= 50) {
        replica.corrupt(world.oneOf(faults));
      } else if (kind <= 75) {
        split(replica);
      } else if (kind <= 83 && !setting.timely()) {
        amnesiacs.add(replica);
      }
    }
    if (world.chance(0.15)) {
      world.oneOf(world.participants()).corrupt(Fault.TWO_FACED_VOTE);
    }
    return amnesiacs;
  }

  /** Each other node talks to one of the twins, or to both, and may change sides. */
  private void split(ReplicaNode replica) {
    ReplicaNode twin = world.twin(replica);
    Map<Node, Node> hidden = new HashMap<>();
    Runnable choose =
        () -> {
          hidden.clear();
          for (Node node : world.nodes()) {
            if (world.chance(node instanceof ReplicaNode ? 0.8 : 0.3)) {
              hidden.put(node, world.chance(0.5) ? replica : twin);
            }
          }
        };
    choose.run();
    world.agenda().after(world.upTo(setting.storm()), choose);
    world
        .network()
        .cut(p -> p.to().equals(hidden.get(p.from())) || p.from().equals(hidden.get(p.to())));
  }
}
