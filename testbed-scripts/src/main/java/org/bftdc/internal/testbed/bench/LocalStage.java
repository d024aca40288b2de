package org.bftdc.internal.testbed.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.OtherJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;

/** This machine: each node a process, or all the nodes of a checkout in one JVM. */
final class LocalStage implements Stage {
  private final Resource resource;
  private final boolean oneJvm;
  private final List<String> jvm;
  private final @Nullable Path other;

  /** Kept from size to size, with the code that it has compiled. */
  private @Nullable OtherJvm otherJvm;

  /** {@code other} is the checkout whose nodes the mode of that name runs. */
  LocalStage(Resource resource, boolean oneJvm, List<String> jvm, @Nullable Path other) {
    this.resource = resource;
    this.oneJvm = oneJvm;
    this.jvm = jvm;
    this.other = other;
  }

  @Override
  public Subject open(Mode mode, int participants) throws IOException, InterruptedException {
    LocalCluster localCluster = new LocalCluster(null);
    try {
      boolean tls = mode.label().equals(Mode.TLS);
      Ports ports = new Ports();
      Layout layout =
          new Layout(
                  localCluster.dir(),
                  mode.replicas(),
                  participants,
                  resource,
                  List.of(),
                  mode.sets())
              .create(
                  node -> (tls ? "https" : "http") + "://127.0.0.1:" + ports.next(), node -> "");
      if (tls) {
        PinnedClients.trust(GroupFile.read(layout.groupFile()));
      }
      if (mode.label().equals(Mode.OTHER)) {
        startOther(localCluster, layout, mode, requireNonNull(other));
      } else if (oneJvm) {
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

  private void startOther(LocalCluster localCluster, Layout layout, Mode mode, Path checkout)
      throws IOException, InterruptedException {
    layout.inFormat(LocalCluster.formatOf(checkout));
    if (oneJvm) {
      otherJvm = otherJvm == null ? new OtherJvm(checkout) : otherJvm;
      localCluster.startIn(otherJvm, layout);
    } else {
      localCluster.runFrom(checkout);
      localCluster.start(layout, mode.fault(), jvm);
    }
  }

  @Override
  public void close() throws IOException {
    if (otherJvm != null) {
      otherJvm.close();
    }
  }
}
