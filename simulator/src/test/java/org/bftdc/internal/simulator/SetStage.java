package org.bftdc.internal.simulator;

import java.util.Arrays;
import java.util.List;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.simulator.world.World;

/** A stage whose replica sets change, with times so short that a retired set is soon drained. */
final class SetStage {
  static final ProtocolSettings TUNING =
      new ProtocolSettings(400, 800, 20_000, 10_000, 400_000, 2_000, 30_000, 256, 2_000);
  static final long TO_CLOSE = TUNING.maxExpiry() + TUNING.clockSkew();

  final Stage stage;
  final World world;
  final Group founding;

  SetStage(int replicas, boolean timely) {
    this(replicas, TUNING, timely);
  }

  SetStage(int replicas, ProtocolSettings tuning, boolean timely) {
    stage = new Stage(replicas, tuning, timely);
    world = stage.world;
    founding = world.group();
  }

  /** The replicas with these numbers, which are made as needed. */
  ReplicaSet set(long from, int... numbers) {
    while (world.replicas().size() <= Arrays.stream(numbers).max().orElseThrow()) {
      world.addReplica();
    }
    return ReplicaSet.of(
        Arrays.stream(numbers).mapToObj(number -> stage.replica(number).key()).toList(), from);
  }

  /** The file in which those replicas take the founding set's place at that time. */
  Group successor(long at, int... numbers) {
    return world.file(List.of(founding.set().during(0, at), set(at, numbers)), true);
  }

  /** Every node has the file at once, and the newcomers run. */
  void replaceNow(int... numbers) {
    world.distribute(successor(world.wall(), numbers));
    world.start();
  }

  void addBeside(int... numbers) {
    world.distribute(world.file(List.of(founding.set(), set(0, numbers)), true));
    world.start();
  }

  KeyThief steal(boolean refusing) {
    stage.pass(TO_CLOSE);
    return KeyThief.steal(world, refusing).orElseThrow();
  }

  int setOf(Digest tx) {
    return world.group().numberOf(world.setOf(tx).id());
  }
}
