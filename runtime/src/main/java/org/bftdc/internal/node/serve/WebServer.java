package org.bftdc.internal.node.serve;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.util.Map;
import java.util.Set;
import org.apache.catalina.Globals;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.Wrapper;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.catalina.valves.ErrorReportValve;
import org.apache.coyote.AbstractProtocol;
import org.apache.tomcat.util.IntrospectionUtils;
import org.apache.tomcat.util.file.ConfigFileLoader;
import org.apache.tomcat.util.file.ConfigurationSource;
import org.apache.tomcat.util.modeler.Registry;
import org.apache.tomcat.util.net.SSLHostConfig;
import org.apache.tomcat.util.net.SSLHostConfigCertificate;
import org.bftdc.internal.runtime.Lifecycle;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.config.TrustedCallers;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** An embedded Tomcat on one address. */
public final class WebServer implements AutoCloseable {
  private static final Logger LOG = Log.of(WebServer.class);
  private static final String USE_NAMING = "catalina.useNaming";
  private static final int MAX_THREADS = 256;

  /** Each has buffers of its own, and together they must fit a small heap. */
  private static final int MAX_CONNECTIONS = 2000;

  private final Tomcat tomcat = new Tomcat();

  private WebServer() {}

  /** Serves a node at its URL. */
  public static WebServer start(NodeConfig config, Servlet servlet) throws IOException {
    boolean pinned = config.card().pinned();
    if (!pinned && Urls.secure(config.self().url())) {
      LOG.info(
          "serving plain HTTP to a proxy at {}, since the card lacks 'tls = pinned'",
          config.self().url());
    }
    boolean clientCertificates = false;
    for (TrustedCallers callers : config.stock().callers()) {
      clientCertificates |= !callers.keys().isEmpty();
      if (clientCertificates && !pinned) {
        throw config
            .settings()
            .invalid(
                callers.certificateSetting(),
                "needs the node to end TLS itself: give it an https url and 'tls = pinned' in the group file");
      }
    }
    return start(
        config.listen(),
        "listen",
        config.store().resolve("tomcat"),
        Map.of(URI.create(config.self().url()).getPath(), servlet),
        pinned ? config.identity() : null,
        clientCertificates);
  }

  /** Starts serving plain HTTP. */
  public static WebServer start(
      InetSocketAddress address, String setting, Path workFolder, Map<String, Servlet> servlets)
      throws IOException {
    return start(address, setting, workFolder, servlets, null);
  }

  /**
   * Starts serving.
   *
   * @param setting the name of the setting that gave the address, for the error if it is taken
   * @param servlets by context path, each given all below it
   * @param tls the key with which to speak TLS, and nothing else; null for plain HTTP
   */
  public static WebServer start(
      InetSocketAddress address,
      String setting,
      Path workFolder,
      Map<String, Servlet> servlets,
      @Nullable Identity tls)
      throws IOException {
    return start(address, setting, workFolder, servlets, tls, false);
  }

  private static WebServer start(
      InetSocketAddress address,
      String setting,
      Path workFolder,
      Map<String, Servlet> servlets,
      @Nullable Identity tls,
      boolean clientCertificates)
      throws IOException {
    WebServer server = new WebServer();
    Tomcat tomcat = server.tomcat;
    tomcat.setBaseDir(Files.createDirectories(workFolder).toString());
    makeServer(tomcat);
    tomcat.setSilent(true);
    tomcat.setConnector(connector(address));
    if (tls != null) {
      secure(tomcat.getConnector(), tls, clientCertificates);
    }
    ErrorReportValve errors = new ErrorReportValve();
    errors.setShowReport(false);
    errors.setShowServerInfo(false);
    tomcat.getHost().getPipeline().addValve(errors);
    servlets.forEach(
        (path, servlet) -> {
          StandardContext context = (StandardContext) tomcat.addContext(path, null);
          context.setParentClassLoader(WebServer.class.getClassLoader());
          // These guard against the leaks of redeployed applications, and need JDK internals.
          context.setClearReferencesThreadLocals(false);
          context.setClearReferencesRmiTargets(false);
          // By name, since only Tomcat 10 has this one.
          IntrospectionUtils.setProperty(
              context, "clearReferencesObjectStreamClassCaches", "false");
          context.setUseNaming(false);
          context.setUnloadDelay(200);
          context.setFailCtxIfServletStartFails(true);
          Wrapper wrapper = Tomcat.addServlet(context, "node", servlet);
          wrapper.setLoadOnStartup(1);
          wrapper.setAsyncSupported(true);
          // The standard call, since a container's own Tomcat may be of another patch level.
          context.getServletContext().getServletRegistration("node").addMapping("/*");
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
              + Errors.cause(e),
          e);
    }
    return server;
  }

  /**
   * Tomcat points two JVM-wide settings at its own folder and turns JNDI off, all of which would
   * harm a container around it.
   */
  private static synchronized void makeServer(Tomcat tomcat) {
    String naming = System.getProperty(USE_NAMING);
    String base = System.getProperty(Globals.CATALINA_BASE_PROP);
    ConfigurationSource source = ConfigFileLoader.getSource();
    if (base == null) {
      Registry.disableRegistry();
    }
    tomcat.getServer();
    if (naming != null) {
      System.setProperty(USE_NAMING, naming);
    } else if (base != null) {
      System.clearProperty(USE_NAMING);
    }
    if (base != null) {
      System.setProperty(Globals.CATALINA_BASE_PROP, base);
      ConfigFileLoader.setSource(source);
    }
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

  private static void secure(Connector connector, Identity identity, boolean clientCertificates)
      throws IOException {
    // The keystore never leaves memory, but its format insists on a password.
    String password = "unused";
    SSLHostConfig host = new SSLHostConfig();
    host.setProtocols("TLSv1.3");
    if (clientCertificates) {
      host.setCertificateVerification("optional");
      host.setTrustManagerClassName(AnyClientCertificate.class.getName());
    }
    SSLHostConfigCertificate certificate =
        new SSLHostConfigCertificate(host, SSLHostConfigCertificate.Type.EC);
    try {
      KeyStore keys = KeyStore.getInstance("PKCS12");
      keys.load(null, null);
      keys.setKeyEntry(
          "node",
          identity.key(),
          password.toCharArray(),
          new Certificate[] {identity.certificate()});
      certificate.setCertificateKeystore(keys);
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot use the node's key for TLS: " + Errors.cause(e), e);
    }
    certificate.setCertificateKeystorePassword(password);
    host.addCertificate(certificate);
    connector.addSslHostConfig(host);
    connector.setProperty("SSLEnabled", "true");
    connector.setScheme("https");
    connector.setSecure(true);
  }

  /**
   * Closes with the node, and stops it if a thread that accepts or polls connections dies. Tomcat
   * replaces neither, and would keep the port while it answers nobody.
   */
  public void joinTo(Lifecycle lifecycle) {
    lifecycle.own(this);
    String name =
        ((AbstractProtocol<?>) tomcat.getConnector().getProtocolHandler())
            .getName()
            .replace("\"", "");
    Set<String> vital = Set.of(name + "-Acceptor", name + "-Poller");
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (vital.contains(thread.getName())) {
        thread.setUncaughtExceptionHandler((dead, failure) -> lifecycle.fail(failure));
      }
    }
  }

  /** The port that was bound, which tells the free one that port 0 asked for. */
  public int port() {
    return tomcat.getConnector().getLocalPort();
  }

  @Override
  public void close() {
    try {
      tomcat.stop();
      tomcat.destroy();
    } catch (LifecycleException e) {
      LOG.warn("Tomcat did not stop cleanly: {}", Errors.cause(e));
    }
  }
}
