package org.bftdc.internal.jaxws;

import com.sun.net.httpserver.HttpServer;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.WebServiceFeature;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.cxf.Bus;
import org.apache.cxf.BusFactory;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.transport.servlet.CXFNonSpringServlet;
import org.bftdc.internal.node.serve.WebServer;
import org.bftdc.jaxws.TransactionHandler;

/** An application's own server, apart from its node's: CXF in Tomcat, or Metro in the JDK's. */
interface Server extends AutoCloseable {
  /** {@code handler} may be null. */
  void publish(
      String path,
      String binding,
      Object service,
      TransactionHandler handler,
      WebServiceFeature... features);

  static Server start(JaxWs stack, int port, Path folder) throws IOException {
    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    return stack == JaxWs.CXF ? new Cxf(address, folder) : new Metro(address);
  }

  /** CXF's servlet. */
  final class Cxf implements Server {
    private final Bus bus = BusFactory.newInstance().createBus();
    private final WebServer tomcat;

    Cxf(InetSocketAddress address, Path folder) throws IOException {
      CXFNonSpringServlet servlet = new CXFNonSpringServlet();
      servlet.setBus(bus);
      tomcat = WebServer.start(address, "test", folder.resolve("web"), Map.of("", servlet));
    }

    @Override
    public void publish(
        String path,
        String binding,
        Object service,
        TransactionHandler handler,
        WebServiceFeature... features) {
      EndpointImpl endpoint = new EndpointImpl(bus, service, binding, features);
      if (handler != null) {
        endpoint.setHandlers(List.of(handler));
      }
      endpoint.publish(path);
    }

    @Override
    public void close() {
      tomcat.close();
    }
  }

  /** What Endpoint.publish starts. */
  final class Metro implements Server {
    private final HttpServer http;
    private final ExecutorService threads = Executors.newCachedThreadPool();

    Metro(InetSocketAddress address) throws IOException {
      http = HttpServer.create(address, 0);
      http.setExecutor(threads);
      http.start();
    }

    @Override
    public void publish(
        String path,
        String binding,
        Object service,
        TransactionHandler handler,
        WebServiceFeature... features) {
      Endpoint endpoint = JaxWs.METRO.provider().createEndpoint(binding, service, features);
      if (handler != null) {
        endpoint.getBinding().setHandlerChain(List.of(handler));
      }
      endpoint.publish(http.createContext(path));
    }

    @Override
    public void close() {
      http.stop(0);
      threads.shutdownNow();
    }
  }
}
