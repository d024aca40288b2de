package org.bftdc.internal.coordinator;

import java.time.Clock;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.log.Log;
import org.slf4j.Logger;

/** Runs a node as a process: in the foreground, until a signal or a failure. */
public final class Service {
  private static final Logger LOG = Log.of(Service.class);

  /** Gives a node its role, after it has bound its port and before it serves requests. */
  public interface Setup<H extends Host> {
    void apply(H host) throws Exception;
  }

  private Service() {}

  public static void run(NodeConfig config, Setup<Host> setup) throws Exception {
    run(new Host(config, Clock.systemUTC()), setup);
  }

  public static <H extends Host> void run(H host, Setup<H> setup) throws Exception {
    try (host) {
      Runtime.getRuntime().addShutdownHook(new Thread(host::close));
      host.bind();
      setup.apply(host);
      host.listen();
      LOG.info("{} is serving at {}", host.name(), host.config().self().url());
      host.awaitStop();
    }
  }
}
