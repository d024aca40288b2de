package org.bftdc.internal.testbed.bench;

import java.io.IOException;
import java.util.List;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Resource;

/** This machine: each node a process, or all of them in this JVM. */
record LocalStage(Resource resource, boolean oneJvm, List<String> jvm) implements Stage {

  @Override
  public Subject open(Mode mode, int participants) throws IOException, InterruptedException {
    LocalCluster localCluster = new LocalCluster(null);
    try {
      Layout layout =
          new Layout(
                  localCluster.dir(),
                  mode.replicas(),
                  participants,
                  resource,
                  List.of(),
                  mode.sets())
              .create();
      if (oneJvm) {
        localCluster.startInThisJvm(layout, mode.fault());
      } else {
        localCluster.start(layout, mode.fault(), jvm);
      }
      return new Banks(localCluster.cluster(), mode.fault(), oneJvm, localCluster::close);
    } catch (IOException | InterruptedException | RuntimeException e) {
      localCluster.close();
      throw e;
    }
  }

  @Override
  public void close() {}
}
