package org.bftdc.internal.testbed.bench;

import java.io.IOException;
import java.util.List;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.Rig;

/** This machine: each node a process, or all of them in this JVM. */
record LocalStage(Resource resource, boolean oneJvm, List<String> jvm) implements Stage {

  @Override
  public Subject open(Mode mode, int participants) throws IOException, InterruptedException {
    Rig rig = new Rig(null);
    try {
      Layout layout = new Layout(rig.dir(), mode.replicas(), participants, resource).create();
      if (oneJvm) {
        rig.startInThisJvm(layout, mode.fault());
      } else {
        rig.start(layout, mode.fault(), jvm);
      }
      return new Banks(rig.cluster(), mode.fault(), oneJvm, rig::close);
    } catch (IOException | InterruptedException | RuntimeException e) {
      rig.close();
      throw e;
    }
  }

  @Override
  public void close() {}
}
