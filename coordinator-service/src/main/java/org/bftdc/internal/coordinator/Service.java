package org.bftdc.internal.coordinator;

import java.time.Clock;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.log.Log;
import org.slf4j.Logger;

/** Runs a node as a process: in the foreground, until a signal or a failure. */
public final class Service {
  private static final Logger LOG = Log.of(Service.class);

  /** What a node is to be, before it listens. */
  public interface Setup {
    void apply(Host host) throws Exception;
  }

  private Service() {}

  public static void run(NodeConfig config, Setup setup) throws Exception {
    try (Host host = new Host(config, Clock.systemUTC())) {
      Runtime.getRuntime().addShutdownHook(new Thread(host::close));
      setup.apply(host);
      host.listen();
      LOG.info("{} is serving at {}", host.name(), config.self().url());
      host.awaitStop();
    }
  }
}
