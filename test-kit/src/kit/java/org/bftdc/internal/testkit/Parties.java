package org.bftdc.internal.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.InOutAxisOperation;
import org.apache.axis2.receivers.AbstractInOutMessageReceiver;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.OneJvm;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;

/** Replicas in this JVM, and parties that a test writes against the public API. */
public final class Parties implements AutoCloseable {
  public static final String SERVICE = "Work";
  public static final String ACTION = "urn:test/run";

  /** A service's one operation, given the text of the request. */
  public interface Operation {
    void run(Work work, String text) throws Exception;
  }

  public final Layout layout;
  public final OneJvm replicas;
  private final Map<String, Node> open = new HashMap<>();

  public Parties(Path dir, int size, String settings) throws IOException {
    this(dir, size, settings, "http");
  }

  public Parties(Path dir, int size, String settings, String scheme) throws IOException {
    Ports ports = new Ports();
    layout =
        new Layout(dir, size, 2, Resource.NONE)
            .create(node -> scheme + "://127.0.0.1:" + ports.next(), node -> settings);
    replicas = new OneJvm(layout);
    for (String replica : layout.replicaNames()) {
      replicas.start(replica, null, Clock.systemUTC());
    }
  }

  public Node node(String name) {
    return open.get(name);
  }

  private Node open(String name, Clock clock) throws IOException {
    stop(name);
    open.put(name, new TestbedNode(layout.config(name), clock));
    return node(name);
  }

  /** Without draining, as a crash would. */
  public void stop(String name) {
    Optional.ofNullable(open.remove(name)).map(Host::of).ifPresent(Host::halt);
  }

  /** Starts the initiator, or starts it again. */
  public Initiator initiator() throws IOException {
    return initiator(Clock.systemUTC());
  }

  public Initiator initiator(Clock clock) throws IOException {
    Initiator initiator = Initiator.on(open(Layout.MANAGER, clock));
    node(Layout.MANAGER).listen();
    return initiator;
  }

  /** Adds an initiator to the group, and returns its node once all the others know it. */
  public TestbedNode newInitiator(String name) throws Exception {
    List<Card> cards = new ArrayList<>(GroupFile.read(layout.groupFile()).cards());
    cards.add(layout.makeNode(name, Set.of(Role.INITIATOR), new Ports().nextUrl(), ""));
    GroupFile.read(layout.groupFile()).with(cards).write(layout.groupFile());
    for (Node node :
        Stream.concat(open.values().stream(), layout.replicaNames().stream().map(replicas::host))
            .toList()) {
      Eventually.holds(() -> assertThat(Host.of(node).membership().file().named(name)).isPresent());
    }
    return (TestbedNode) Host.of(open(name, Clock.systemUTC()));
  }

  /** A second copy of a member, with the same key and a folder of its own. It has no role yet. */
  public TestbedNode copyOf(String name, String settings) throws IOException {
    String copy = name + "-copy";
    Files.createDirectories(layout.folder(copy));
    Files.copy(
        layout.config(name).keyFile(),
        layout.folder(copy).resolve("node.key"),
        StandardCopyOption.REPLACE_EXISTING,
        StandardCopyOption.COPY_ATTRIBUTES);
    Files.writeString(
        layout.configFile(copy), Files.readString(layout.configFile(name)) + settings);
    return (TestbedNode) open(copy, Clock.systemUTC());
  }

  /** Starts a participant, or starts it again. */
  public void participant(
      String name, UnaryOperator<Participant.Builder> resources, Operation operation)
      throws IOException {
    resources
        .apply(Participant.on(open(name, Clock.systemUTC())))
        .start()
        .deploy(service(operation));
    node(name).listen();
  }

  public static AxisService service(Operation operation) {
    AxisService service = new AxisService(SERVICE);
    AxisOperation run = new InOutAxisOperation(new QName("run"));
    run.setMessageReceiver(
        new AbstractInOutMessageReceiver() {
          @Override
          public void invokeBusinessLogic(MessageContext in, MessageContext out) throws AxisFault {
            String text = in.getEnvelope().getBody().getFirstElement().getText();
            try {
              operation.run(Work.current(), text);
            } catch (RuntimeException e) {
              throw e;
            } catch (Exception e) {
              throw AxisFault.makeFault(e);
            }
            out.setEnvelope(getSOAPFactory(in).createDefaultSOAPMessage().getSOAPEnvelope());
            out.getEnvelope().getBody().addChild(body(text));
          }
        });
    service.addOperation(run);
    return service;
  }

  public static OMElement body(String text) {
    OMElement body = OMAbstractFactory.getOMFactory().createOMElement(new QName("urn:test", "run"));
    body.setText(text);
    return body;
  }

  public URI address(String participant) {
    return open.values().iterator().next().address(participant, SERVICE);
  }

  public String call(Transaction transaction, String participant, String text) throws AxisFault {
    return transaction.call(address(participant), ACTION, body(text)).getText();
  }

  @Override
  public void close() {
    open.values().stream().map(Host::of).forEach(Host::halt);
    replicas.close();
  }
}
