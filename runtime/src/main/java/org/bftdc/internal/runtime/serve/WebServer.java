package org.bftdc.internal.runtime.serve;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.Wrapper;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.catalina.valves.ErrorReportValve;
import org.apache.tomcat.util.modeler.Registry;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.wsdl.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An embedded Tomcat on one address. */
public final class WebServer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(WebServer.class);
  private static final int MAX_THREADS = 256;

  /** Each has buffers of its own, and together they must fit a small heap. */
  private static final int MAX_CONNECTIONS = 2000;

  private final Tomcat tomcat = new Tomcat();

  private WebServer() {}

  /** Serves a node at its URL. */
  public static WebServer start(NodeConfig config, Servlet servlet) throws IOException {
    return start(
        config.listen(),
        "listen",
        config.store().resolve("tomcat"),
        Map.of(URI.create(config.self().url()).getPath(), servlet));
  }

  /**
   * Starts serving.
   *
   * @param setting the name of the setting that gave the address, for the error if it is taken
   * @param servlets by context path, each given all below it
   */
  public static WebServer start(
      InetSocketAddress address, String setting, Path workFolder, Map<String, Servlet> servlets)
      throws IOException {
    Registry.disableRegistry();
    WebServer server = new WebServer();
    Tomcat tomcat = server.tomcat;
    tomcat.setBaseDir(Files.createDirectories(workFolder).toString());
    tomcat.setSilent(true);
    tomcat.setConnector(connector(address));
    ErrorReportValve errors = new ErrorReportValve();
    errors.setShowReport(false);
    errors.setShowServerInfo(false);
    tomcat.getHost().getPipeline().addValve(errors);
    servlets.forEach(
        (path, servlet) -> {
          StandardContext context = (StandardContext) tomcat.addContext(path, null);
          // These guard against the leaks of redeployed applications, and need JDK internals.
          context.setClearReferencesThreadLocals(false);
          context.setClearReferencesRmiTargets(false);
          context.setUnloadDelay(200);
          context.setFailCtxIfServletStartFails(true);
          Wrapper wrapper = Tomcat.addServlet(context, "node", servlet);
          wrapper.setLoadOnStartup(1);
          wrapper.setAsyncSupported(true);
          context.addServletMapping("/*", "node");
        });
    try {
      tomcat.start();
    } catch (LifecycleException e) {
      server.close();
      throw new IOException(
          "cannot listen on "
              + address.getHostString()
              + ":"
              + address.getPort()
              + " (the setting "
              + setting
              + "): "
              + Text.cause(e),
          e);
    }
    return server;
  }

  private static Connector connector(InetSocketAddress address) {
    Connector connector = new Connector();
    connector.setThrowOnFailure(true);
    connector.setPort(address.getPort());
    connector.setProperty("address", address.getAddress().getHostAddress());
    connector.setProperty("maxThreads", Integer.toString(MAX_THREADS));
    connector.setProperty("minSpareThreads", "2");
    connector.setProperty("acceptCount", "512");
    connector.setProperty("maxConnections", Integer.toString(MAX_CONNECTIONS));
    connector.setProperty("maxKeepAliveRequests", "-1");
    connector.setProperty("connectionTimeout", "5000");
    connector.setProperty("keepAliveTimeout", "120000");
    connector.setProperty("executorTerminationTimeoutMillis", "500");
    // A sender that is still writing an oversized body would otherwise miss the fault.
    connector.setProperty("maxSwallowSize", Integer.toString(64 << 20));
    return connector;
  }

  @Override
  public void close() {
    try {
      tomcat.stop();
      tomcat.destroy();
    } catch (LifecycleException e) {
      LOG.warn("Tomcat did not stop cleanly: {}", Text.cause(e));
    }
  }
}
