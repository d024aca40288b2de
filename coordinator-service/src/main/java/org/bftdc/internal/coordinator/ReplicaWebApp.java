package org.bftdc.internal.coordinator;

import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletRegistration;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.log.LogQueue;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Runs a replica for as long as its web application is deployed. */
public final class ReplicaWebApp implements ServletContextListener {
  private static final Logger LOG = Log.of(ReplicaWebApp.class);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(5);
  private static final String CONFIG = "bftdc.config";

  private volatile @Nullable Host running;

  @Override
  public void contextInitialized(ServletContextEvent event) {
    ServletContext application = event.getServletContext();
    try {
      Host host = new Host(config(application), Clock.systemUTC());
      // The container calls contextDestroyed after a failed start too.
      running = host;
      ReplicaNode.start(host);
      ServletRegistration.Dynamic servlet = application.addServlet("bftdc", host.servlet());
      servlet.addMapping("/*");
      servlet.setLoadOnStartup(1);
      servlet.setAsyncSupported(true);
      LOG.info("{} is serving at {}", host.name(), host.config().self().url());
    } catch (IOException e) {
      throw new IllegalStateException("bftdc: " + e.getMessage(), e);
    }
  }

  private static NodeConfig config(ServletContext application) throws InvalidConfigException {
    String file =
        Optional.ofNullable(application.getInitParameter(CONFIG))
            .or(() -> Optional.ofNullable(System.getProperty(CONFIG)))
            .orElseThrow(
                () ->
                    new InvalidConfigException(
                        "set the context parameter or the system property "
                            + CONFIG
                            + " to the path of the replica's node.conf"));
    NodeConfig config = NodeConfig.read(Path.of(file), System.getenv());
    String url = config.self().url();
    if (!URI.create(url).getRawPath().equals(application.getContextPath())) {
      throw new InvalidConfigException(
          "the WAR is deployed at the path '"
              + application.getContextPath()
              + "/', but the replica's url in "
              + config.groupFile()
              + " is "
              + url
              + "; name the WAR after that path, or ROOT.war if there is none");
    }
    return config;
  }

  @Override
  public void contextDestroyed(ServletContextEvent event) {
    Host host = running;
    running = null;
    if (host != null) {
      host.close();
      awaitThreads(host.name() + "-");
      LOG.info("{} has stopped", host.name());
      awaitThreads(LogQueue.THREAD);
    }
  }

  /**
   * Closing only interrupts some of a node's threads, and the container is about to unload them.
   */
  private static void awaitThreads(String prefix) {
    long deadline = System.nanoTime() + STOP_TIMEOUT.toNanos();
    try {
      for (Thread thread : Thread.getAllStackTraces().keySet()) {
        if (thread.getName().startsWith(prefix)
            && ReplicaWebApp.class.getClassLoader().equals(thread.getContextClassLoader())) {
          TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
