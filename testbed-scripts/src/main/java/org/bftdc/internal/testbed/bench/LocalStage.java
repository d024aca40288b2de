package org.bftdc.internal.testbed.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.jspecify.annotations.Nullable;

/**
 * This machine: each node a process, or all of them in this JVM.
 *
 * @param other the checkout whose nodes the mode of that name runs
 */
record LocalStage(Resource resource, boolean oneJvm, List<String> jvm, @Nullable Path other)
    implements Stage {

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
        localCluster.runFrom(requireNonNull(other));
        localCluster.start(layout.inFormat(formatOf(other)), mode.fault(), jvm);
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

  /** That of the group files which the checkout's own demo makes. Asking also builds it. */
  private static int formatOf(Path checkout) throws IOException, InterruptedException {
    Process help =
        new ProcessBuilder(checkout.resolve("bftdc").toString(), "demo", "--help")
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    String options = new String(help.getInputStream().readAllBytes(), UTF_8);
    if (help.waitFor() != 0) {
      throw new IOException("the checkout " + checkout + " does not build");
    }
    return options.contains("--format") ? 2 : 1;
  }

  @Override
  public void close() {}
}
