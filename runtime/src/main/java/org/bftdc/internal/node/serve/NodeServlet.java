package org.bftdc.internal.node.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.Servlet;
import jakarta.servlet.ServletConfig;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.engine.ListenerManager;
import org.apache.axis2.transport.http.AxisServlet;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.runtime.send.HealthRoute;
import org.bftdc.internal.wsdl.Contract;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/** Everything under a node's URL. It enforces the limits before Axis2 sees a request. */
public final class NodeServlet extends AxisServlet {
  /** Fewer than the server's threads, so that waiting business calls cannot shut out a Commit. */
  public static final int MAX_APPLICATION_REQUESTS = 192;

  /**
   * Elements and attributes of the messages that are being parsed, and of one that is not counted.
   */
  private static final long MAX_TREE_NODES = 300_000;

  private static final long FREE_TREE_NODES = 1_000;

  private static final long serialVersionUID = 1L;

  private final transient ConfigurationContext engine;
  private final String ownUrl;
  // Apart, since a business call may hold its body and its tree for as long as it waits for a lock.
  private final transient Uploads protocolUploads;
  private final transient Uploads applicationUploads;
  private final transient HeapBudget protocolTrees = treeBudget();
  private final transient HeapBudget applicationTrees = treeBudget();
  private final transient NodeHealth health;
  private final transient Map<String, Servlet> mounts = new ConcurrentHashMap<>();
  private final Semaphore applicationRequests = new Semaphore(MAX_APPLICATION_REQUESTS);
  private volatile boolean open;

  public NodeServlet(ConfigurationContext engine, String ownUrl, int maxBytes, NodeHealth health) {
    this.engine = engine;
    this.ownUrl = ownUrl;
    this.protocolUploads = new Uploads(maxBytes);
    this.applicationUploads = new Uploads(maxBytes);
    this.health = health;
  }

  /** Until this is called, every request is told that the node is starting. */
  public void open() {
    open = true;
  }

  /** Whether any request other than the protocol's is in progress. */
  public boolean serving() {
    return applicationRequests.availablePermits() < MAX_APPLICATION_REQUESTS;
  }

  static HeapBudget treeBudget() {
    return new HeapBudget(
        MAX_TREE_NODES * HeapBudget.BYTES_PER_NODE, FREE_TREE_NODES * HeapBudget.BYTES_PER_NODE);
  }

  public void mount(String prefix, Servlet servlet) {
    if (!prefix.matches("(/[\\w.-]+)+")
        || (prefix + "/").startsWith(Port.SERVICES)
        || mounts.putIfAbsent(prefix, servlet) != null) {
      throw new IllegalArgumentException(
          "cannot mount at " + Text.line(prefix) + ": it must be a free path such as /api");
    }
  }

  @Override
  public void init(ServletConfig config) throws ServletException {
    super.init(config);
    // Another node in the same web application must not find this one's engine there.
    config.getServletContext().removeAttribute(CONFIGURATION_CONTEXT);
  }

  /** The node owns the engine. Axis2's own clean-up looks for a library that it no longer uses. */
  @Override
  public void destroy() {}

  @Override
  protected ConfigurationContext initConfigContext(ServletConfig config) {
    engine.setContextRoot(URI.create(ownUrl).getPath() + "/");
    ListenerManager listeners = new ListenerManager();
    listeners.setShutdownHookRequired(false);
    listeners.init(engine);
    listeners.start();
    return engine;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    String path = Objects.toString(request.getPathInfo(), "/");
    String name = path.startsWith(Port.SERVICES) ? path.substring(Port.SERVICES.length()) : "";
    Optional<String> stopped = health.stopped().or(this::starting);
    if (path.equals(HealthRoute.PATH)) {
      health(response);
    } else if (stopped.isPresent()) {
      text(response, HttpServletResponse.SC_SERVICE_UNAVAILABLE, stopped.get());
    } else if (Port.named(name).isPresent()) {
      soap(name, request, response);
    } else if (health.draining()) {
      unavailable(name, request, response, "this node is closing; try again later");
    } else if (applicationRequests.tryAcquire()) {
      try {
        application(path, name, request, response);
      } finally {
        applicationRequests.release();
      }
    } else {
      unavailable(
          name,
          request,
          response,
          "busy: this node is serving its "
              + MAX_APPLICATION_REQUESTS
              + " requests; try again later");
    }
  }

  private Optional<String> starting() {
    return open ? Optional.empty() : Optional.of("the node is starting");
  }

  private void health(HttpServletResponse response) throws IOException {
    Optional<String> problem = health.problem().or(this::starting);
    if (problem.isPresent()) {
      Health.complain(response, problem.get());
      text(response, HttpServletResponse.SC_SERVICE_UNAVAILABLE, problem.get());
    } else {
      Health.describe(engine, response);
      text(response, HttpServletResponse.SC_OK, "ok");
    }
  }

  private static void unavailable(
      String service, HttpServletRequest request, HttpServletResponse response, String reason)
      throws IOException {
    if (service.isEmpty()) {
      text(response, HttpServletResponse.SC_SERVICE_UNAVAILABLE, reason);
    } else {
      fault(
          request,
          response,
          HttpServletResponse.SC_SERVICE_UNAVAILABLE,
          SoapFault.receiver(reason));
    }
  }

  private void application(
      String path, String name, HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    for (Map.Entry<String, Servlet> mount : mounts.entrySet()) {
      if ((path + "/").startsWith(mount.getKey() + "/")) {
        mount.getValue().service(request, response);
        return;
      }
    }
    soap(name, request, response);
  }

  private void soap(String name, HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    AxisService service = axisConfiguration.getService(name);
    if (service == null) {
      text(
          response,
          HttpServletResponse.SC_NOT_FOUND,
          "there is nothing at this path; this node's url is " + ownUrl);
    } else if (request.getMethod().equals("POST")) {
      try {
        post(name, request, response);
      } catch (RefusedException e) {
        fault(request, response, e.status(version(request)), e.fault());
      }
    } else if (request.getMethod().equals("GET")
        && "wsdl".equalsIgnoreCase(request.getQueryString())) {
      response.setContentType("text/xml; charset=UTF-8");
      Optional<Port> port = Port.named(name);
      response
          .getOutputStream()
          .write(port.isPresent() ? Contract.wsdl(port.get(), ownUrl) : wsdl(service));
    } else if (request.getMethod().equals("GET")
        && Objects.toString(request.getQueryString(), "").matches("(xsd|wsdl)=[\\w-]+(\\.\\w+)?")) {
      doGet(request, response);
    } else {
      response.setHeader("Allow", "POST, GET");
      text(
          response,
          HttpServletResponse.SC_METHOD_NOT_ALLOWED,
          "POST a SOAP message here, or GET ?wsdl");
    }
  }

  /** Axis2 guesses a service's address from the request; the group file knows it. */
  private byte[] wsdl(AxisService service) throws IOException {
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    service.printWSDL(printed);
    try {
      Document wsdl = Xml.parse(printed.toByteArray(), null);
      NodeList addresses = wsdl.getElementsByTagNameNS("*", "address");
      for (int i = 0; i < addresses.getLength(); i++) {
        ((Element) addresses.item(i))
            .setAttribute("location", ownUrl + Port.SERVICES + service.getName());
      }
      return Xml.bytes(wsdl);
    } catch (SoapFault e) {
      throw new IOException("Axis2 printed no WSDL for " + service.getName(), e);
    }
  }

  private void post(String name, HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    Optional<Soap> version = Soap.ofContentType(request.getContentType());
    if (version.isEmpty() || request.getHeader("Content-Encoding") != null) {
      throw RefusedException.unsupported(
          "the Content-Type must be text/xml or application/soap+xml, with no Content-Encoding");
    }
    boolean protocol = Port.named(name).isPresent();
    byte[] body;
    try {
      body = (protocol ? protocolUploads : applicationUploads).read(request);
    } catch (RefusedException e) {
      response.setHeader("Connection", "close");
      throw e;
    }
    if (body == null) {
      return;
    }
    try (HeapBudget.Share heap = (protocol ? protocolTrees : applicationTrees).open()) {
      heap.parse(body);
      parsed(name, body, version.get(), request, response);
    }
  }

  private void parsed(
      String name,
      byte[] body,
      Soap version,
      HttpServletRequest request,
      HttpServletResponse response)
      throws ServletException, IOException {
    Exchange exchange;
    try {
      Envelope envelope = Envelope.parse(body, Bodies.charset(request.getContentType()));
      if (envelope.version() != version) {
        throw new SoapFault(
            SoapFault.VERSION_MISMATCH,
            "the envelope's SOAP version is not that of its Content-Type");
      }
      exchange = new Exchange(request, response, name, envelope);
    } catch (SoapFault e) {
      fault(request, response, e.httpStatus(version), e);
      return;
    }
    exchange.attach();
    try {
      doPost(request, response);
    } finally {
      exchange.end();
    }
  }

  private static Soap version(HttpServletRequest request) {
    return Soap.ofContentType(request.getContentType()).orElse(Soap.V11);
  }

  private static void fault(
      HttpServletRequest request, HttpServletResponse response, int status, SoapFault fault)
      throws IOException {
    Envelope envelope = Envelope.empty(version(request));
    fault.writeTo(envelope);
    Exchange.write(response, status, envelope);
  }

  private static void text(HttpServletResponse response, int status, String line)
      throws IOException {
    response.setStatus(status);
    response.setContentType("text/plain; charset=UTF-8");
    response.getOutputStream().write((line + "\n").getBytes(UTF_8));
  }
}
