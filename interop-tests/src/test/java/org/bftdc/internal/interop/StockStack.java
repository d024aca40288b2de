package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import javax.xml.namespace.QName;
import org.bftdc.internal.testkit.OfficialSchemas;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;

/**
 * A scripted stock stack on loopback. It writes its XML by hand, so that it shares no mistakes with
 * the product, and checks all that it is sent against the official schemas.
 */
final class StockStack implements AutoCloseable {
  static final String NAMESPACE = "urn:example:stock";
  static final QName ID = new QName(NAMESPACE, "Id");
  static final String NONE = "<a:ReplyTo><a:Address>" + Names.NONE + "</a:Address></a:ReplyTo>";

  /** Reference parameters like those of real products, which are known by them. */
  static final String METRO =
      "<w:routing xmlns:w='http://com.sun.xml.ws.tx.at/ws/2008/10/wsat'>none</w:routing>";

  static final String LIBERTY =
      "<w:GlobalID xmlns:w='http://com.ibm.ws.wsat/extension'>1</w:GlobalID>";

  /** What a service does during a business call, before it answers. */
  interface Work {
    void run(String context) throws Exception;
  }

  /** Serves a path in a test's own way. */
  interface Handler {
    void serve(HttpExchange exchange) throws Exception;
  }

  /** A business call as the server got it. */
  record Served(String target, Map<String, List<String>> headers, String body) {}

  /** A business reply. */
  record Answer(int status, String body) {}

  static final Answer NO_RESPONSE = new Answer(0, "");

  final String url;

  /** The participants that have registered with this stack's coordinator. */
  final BlockingQueue<Party> registered = new LinkedBlockingQueue<>();

  final BlockingQueue<Served> served = new LinkedBlockingQueue<>();
  volatile Answer answer = new Answer(200, envelope(Soap.V11, "", "<m:done/>"));
  volatile boolean refusesRegistration;
  volatile @Nullable Work work;

  /** One more reference parameter for the endpoints that are made from now on. */
  volatile String product = "";

  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final OfficialSchemas schemas = new OfficialSchemas();
  private final Map<String, Party> parties = new ConcurrentHashMap<>();
  private final List<Throwable> problems = new CopyOnWriteArrayList<>();

  StockStack() throws Exception {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    url = "http://127.0.0.1:" + server.getAddress().getPort();
    server.setExecutor(threads);
    server.createContext("/", this::serve);
    server.start();
  }

  static String envelope(Soap version, String headers, String body) {
    return "<e:Envelope xmlns:e='%s' xmlns:a='%s' xmlns:c='%s' xmlns:t='%s' xmlns:m='%s'><e:Header>%s</e:Header><e:Body>%s</e:Body></e:Envelope>"
        .formatted(
            version.namespace(), Names.WSA, Names.WSCOOR, Names.WSAT, NAMESPACE, headers, body);
  }

  /** A new endpoint of this stack. */
  Party party(Soap version) {
    Party party = new Party(this, version);
    parties.put(party.id, party);
    return party;
  }

  /** A context of this stack's own coordinator, which like Narayana's may lack Expires. */
  String context(String expires) {
    return "<c:CoordinationContext xmlns:c='%s' xmlns:a='%s' xmlns:m='%s'><c:Identifier>urn:uuid:%s</c:Identifier>%s<c:CoordinationType>%s</c:CoordinationType><c:RegistrationService><a:Address>%s/wstx/registration</a:Address><a:ReferenceParameters><m:Activity>7</m:Activity></a:ReferenceParameters></c:RegistrationService></c:CoordinationContext>"
        .formatted(Names.WSCOOR, Names.WSA, NAMESPACE, UUID.randomUUID(), expires, Names.WSAT, url);
  }

  /** Asks an Activation service for a context. {@code more} goes before the CoordinationType. */
  String activate(String service, Soap version, String more) throws Exception {
    Envelope response =
        send(service, version, Names.WSCOOR + "/CreateCoordinationContext", "", activation(more));
    return StockXml.serialize(Xml.required(requireNonNull(response).payload(), ContextXml.CONTEXT));
  }

  static String activation(String more) {
    return "<c:CreateCoordinationContext>"
        + more
        + "<c:CoordinationType>"
        + Names.WSAT
        + "</c:CoordinationType></c:CreateCoordinationContext>";
  }

  /** A context as the CurrentContext of an activation. */
  static String current(String context) {
    return context.replace(":CoordinationContext", ":CurrentContext");
  }

  /** Returns the response, or null after a 202. Throws a fault. */
  @Nullable Envelope send(String to, Soap version, String action, String headers, String body)
      throws Exception {
    String id = "urn:uuid:" + UUID.randomUUID();
    String addressing =
        "<a:Action e:mustUnderstand='1'>%s</a:Action><a:To e:mustUnderstand='1'>%s</a:To>%s"
            .formatted(
                action,
                to,
                headers.contains("<a:MessageID") ? "" : "<a:MessageID>" + id + "</a:MessageID>");
    HttpResponse<String> response =
        post(to, version, envelope(version, addressing + headers, body));
    if (response.statusCode() == 202) {
      assertThat(response.body()).isEmpty();
      return null;
    }
    Envelope reply = read(response.body());
    assertThat(reply.version()).isEqualTo(version);
    SoapFault fault = reply.fault();
    if (fault != null) {
      throw fault;
    }
    assertThat(reply.text(Envelope.RELATES_TO)).isEqualTo(id);
    return reply;
  }

  HttpResponse<String> post(String to, Soap version, String xml, String... headers)
      throws Exception {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(to))
            .header("Content-Type", version.contentType())
            .POST(HttpRequest.BodyPublishers.ofString(xml));
    return client.send(
        (headers.length == 0 ? request : request.headers(headers)).build(),
        HttpResponse.BodyHandlers.ofString());
  }

  /** Makes a business call with a context. Throws a fault. */
  void call(String service, String context) throws Exception {
    SoapFault fault =
        read(post(service, Soap.V11, envelope(Soap.V11, context, "<run xmlns='urn:test'>x</run>"))
                .body())
            .fault();
    if (fault != null) {
      throw fault;
    }
  }

  /** The context of the next business call that this stack has served. */
  String servedContext() throws Exception {
    return contextIn(Party.take(served).body());
  }

  private String contextIn(String call) throws Exception {
    return StockXml.serialize(requireNonNull(ContextXml.find(read(call))));
  }

  Envelope read(String xml) throws Exception {
    Envelope envelope = Envelope.parse(xml.getBytes(UTF_8), null);
    schemas.validate(envelope);
    return envelope;
  }

  private void serve(HttpExchange exchange) throws IOException {
    Answer reply;
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    String target = exchange.getRequestURI().toString();
    try {
      if (target.startsWith("/wstx/")) {
        reply = protocol(target, read(body));
      } else {
        Work service = work;
        if (service == null) {
          served.add(new Served(target, exchange.getRequestHeaders(), body));
        } else {
          service.run(contextIn(body));
        }
        reply = answer;
      }
    } catch (Exception | AssertionError e) {
      problems.add(e);
      reply = new Answer(500, "");
    }
    if (reply.equals(NO_RESPONSE)) {
      exchange.close();
      return;
    }
    respond(
        exchange,
        reply.status(),
        reply.body().getBytes(UTF_8),
        "Content-Type",
        "text/xml; charset=UTF-8");
  }

  /** Returns the path's URL. What the handler throws, but for I/O errors, fails the test. */
  String mount(String path, Handler handler) {
    server.createContext(
        path,
        exchange -> {
          try {
            handler.serve(exchange);
          } catch (IOException e) {
            // A node may stop in the middle of an exchange.
            throw e;
          } catch (Exception | AssertionError e) {
            problems.add(e);
          } finally {
            exchange.close();
          }
        });
    return url + path;
  }

  /** {@code headers} are names and values in turn. */
  static void respond(HttpExchange exchange, int status, byte[] bytes, String... headers)
      throws IOException {
    for (int i = 0; i < headers.length; i += 2) {
      exchange.getResponseHeaders().add(headers[i], headers[i + 1]);
    }
    // Spares each exchange the delay between Nagle's algorithm and a late acknowledgement.
    exchange.getResponseHeaders().add("Connection", "close");
    exchange.sendResponseHeaders(status, bytes.length == 0 ? -1 : bytes.length);
    try (exchange) {
      exchange.getResponseBody().write(bytes);
    }
  }

  private Answer protocol(String path, Envelope request) throws Exception {
    assertThat(request.required(Envelope.TO)).isEqualTo(url + path);
    assertThat(request.find(Names.wsa("ReplyTo"))).as("ReplyTo").isNotNull();
    if (path.equals("/wstx/party")) {
      Party party = requireNonNull(parties.get(request.required(ID)));
      boolean lost = party.losesResponses;
      int status = party.deliver(request) ? 202 : 503;
      return lost ? NO_RESPONSE : new Answer(status, "");
    }
    String name = request.payload().getLocalName() + "Response";
    String content;
    if (path.equals("/wstx/activation")) {
      content = context("");
    } else if (refusesRegistration) {
      return new Answer(
          500,
          envelope(
              Soap.V11,
              "",
              "<e:Fault><faultcode>c:CannotRegisterParticipant</faultcode><faultstring>too late</faultstring></e:Fault>"));
    } else {
      assertThat(request.required(new QName(NAMESPACE, "Activity"))).isEqualTo("7");
      Party coordinator = party(request.version());
      coordinator.protocol =
          Xml.text(Xml.required(request.payload(), Names.wscoor("ProtocolIdentifier")));
      coordinator.other =
          Xml.required(request.payload(), Names.wscoor("ParticipantProtocolService"));
      registered.add(coordinator);
      content = coordinator.reference("c:CoordinatorProtocolService");
    }
    String body = "<c:" + name + ">" + content + "</c:" + name + ">";
    String relation = "<a:RelatesTo>" + request.required(Envelope.MESSAGE_ID) + "</a:RelatesTo>";
    String replyTo = Party.address(requireNonNull(request.find(Names.wsa("ReplyTo"))));
    if (replyTo.equals(Names.ANONYMOUS)) {
      return new Answer(200, envelope(request.version(), relation, body));
    }
    assertThat(send(replyTo, request.version(), Names.WSCOOR + "/" + name, relation, body))
        .isNull();
    return new Answer(202, "");
  }

  /** Fails if anything that was sent here broke the schemas or the addressing rules. */
  void assertConformant() {
    assertThat(problems).isEmpty();
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
