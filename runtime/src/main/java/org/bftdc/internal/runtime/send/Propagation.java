package org.bftdc.internal.runtime.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ConnectException;
import java.net.URI;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.Host;
import org.bftdc.internal.runtime.stock.Scope;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Text;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * The business calls that one party makes within a transaction: passes the context on, and gathers
 * the Registrations that the replies carry back.
 */
public final class Propagation {
  /** The fault of a service that could not register, and so has undone its work. */
  public static final QName NOT_JOINED = Names.wscoor("CannotRegisterParticipant");

  private final Host host;
  private final Signed<Activation> activation;
  private final Scope.@Nullable Superior superior;
  private final Set<Signed<Registration>> registrations = new LinkedHashSet<>();
  private boolean complete = true;
  private @Nullable String doubt;
  private @Nullable String aborted;
  private boolean leftWork;
  private boolean sealed;
  private int open;

  public Propagation(Host host, Scope scope) {
    this.host = host;
    this.activation = scope.activation();
    this.superior = scope.superior();
  }

  /** Calls a service, and returns the reply's body. */
  public OMElement call(URI service, String action, OMElement body) throws AxisFault {
    String address = service.toString();
    Optional<Member> member = host.courier().memberAt(address);
    if (member.isEmpty() && !host.courier().mayDial(address)) {
      throw new AxisFault(
          Text.line(address) + " is under no member's url, and the setting dial does not allow it");
    }
    Envelope request = request(address, action, body);
    enter();
    try {
      Courier.Reply reply =
          host.courier().exchange(address, request, Duration.ofMillis(remaining()));
      return read(reply, member.orElse(null));
    } catch (AxisFault e) {
      throw e;
    } catch (IOException | SoapFault e) {
      String problem = "the call to " + Text.line(address) + " failed: " + Text.cause(e);
      // A refused connection did no work. Anything else may have, unknown to the caller.
      if (!(e instanceof ConnectException)) {
        doubt(problem);
      }
      throw new AxisFault(problem, e);
    } finally {
      leave();
    }
  }

  private Envelope request(String address, String action, OMElement body) throws AxisFault {
    if (remaining() <= 0) {
      throw new AxisFault("the transaction has expired");
    }
    Envelope request = Envelope.request(Soap.V11, action, address);
    request.setMustUnderstand(addContext(request.header()));
    try {
      Xml.copy(Axioms.toDom(body).getDocumentElement(), request.body());
    } catch (SoapFault e) {
      throw Axioms.toAxis(e);
    }
    return request;
  }

  private Element addContext(Element header) {
    if (superior != null) {
      // It may have come as a header of another SOAP version, or signed under an id.
      Element context = Xml.add(header, ContextXml.CONTEXT);
      Element original =
          StockXml.thaw(superior.context(), Xml.add(Xml.newDocument(), ContextXml.CONTEXT));
      Xml.children(original).forEach(child -> Xml.copy(child, context));
      return context;
    }
    Group group = host.notary().group();
    Member primary =
        requireNonNull(group.member(group.primary(activation.statement().firstPrimary(), 0)));
    return ContextXml.write(
        header, activation, Port.REGISTRATION.at(primary.url()), host.clock().millis());
  }

  private OMElement read(Courier.@Nullable Reply reply, @Nullable Member member)
      throws SoapFault, AxisFault {
    if (reply == null) {
      throw SoapFault.receiver(
          "there was no reply; a transaction's operations are request-response");
    }
    Envelope envelope = reply.envelope();
    SoapFault fault = envelope.fault();
    if (member != null && !member.key().equals(reply.signer())) {
      throw fault != null
          ? fault
          : SoapFault.receiver("the reply is not signed by " + member.name());
    }
    ContextXml.Downstream downstream =
        reply.signer() == null || superior != null
            ? new ContextXml.Downstream(List.of(), false)
            : ContextXml.downstream(envelope);
    for (Signed<Registration> registration : downstream.registrations()) {
      try {
        host.notary().check(activation.tx(), registration);
      } catch (Refusal e) {
        throw SoapFault.receiver(e.detail());
      }
    }
    add(downstream);
    if (fault == null) {
      replied(downstream);
    } else {
      if (reply.signer() == null || !leftNothing(envelope, fault)) {
        abort("a call faulted: " + Text.line(fault.reason()));
      }
      AxisFault thrown = Axioms.toAxis(fault);
      Element detail = Xml.child(envelope.payload(), SoapFault.detailName(envelope.version()));
      if (detail != null && !Xml.children(detail).isEmpty()) {
        thrown.setDetail(Axioms.toAxiom(Xml.children(detail).get(0)));
      }
      throw thrown;
    }
    boolean isVoid = Xml.children(envelope.body()).isEmpty();
    return Axioms.toAxiom(isVoid ? envelope.body() : envelope.payload());
  }

  /**
   * Whether a member's fault shows that the call did no work that is still there. A stock server's
   * never does, since it need not roll back for a fault.
   */
  private static boolean leftNothing(Envelope reply, SoapFault fault) throws SoapFault {
    if (reply.find(ContextXml.REGISTRATIONS) == null) {
      // It was refused before it reached the service. But a network may deliver a call twice, so
      // a general fault such as "a replay" may hide a first copy that was served.
      return !fault.code().equals(SoapFault.SENDER) && !fault.code().equals(SoapFault.RECEIVER);
    }
    ContextXml.Downstream said = ContextXml.downstream(reply);
    return said.complete() && (said.registrations().isEmpty() || fault.code().equals(NOT_JOINED));
  }

  private synchronized void replied(ContextXml.Downstream downstream) {
    leftWork |= !downstream.complete() || !downstream.registrations().isEmpty();
  }

  private synchronized void abort(String why) {
    aborted = aborted == null ? why : aborted;
  }

  /** A call that faulted after it had done work, after which the transaction must abort. */
  public synchronized Optional<String> aborted() {
    return Optional.ofNullable(aborted);
  }

  /** Whether any call may have left work that can commit. */
  public synchronized boolean leftWork() {
    return leftWork || doubt != null || aborted != null;
  }

  private long remaining() {
    return activation.statement().expires() - host.clock().millis();
  }

  /** A stock coordinator keeps its own list, and the private group's records stay in this node. */
  public synchronized void add(ContextXml.Downstream downstream) {
    if (superior == null) {
      registrations.addAll(downstream.registrations());
    }
    complete &= downstream.complete();
  }

  private synchronized void doubt(String problem) {
    complete = false;
    doubt = problem;
  }

  /** A call whose fate is not known, after which committing could commit unknown work. */
  public synchronized Optional<String> doubt() {
    return Optional.ofNullable(doubt);
  }

  private synchronized void enter() throws AxisFault {
    if (sealed) {
      throw new AxisFault("the transaction takes no more calls");
    }
    if (aborted != null) {
      throw new AxisFault(
          "the transaction has aborted, because " + aborted, Names.wscoor("InvalidState"));
    }
    open++;
  }

  private synchronized void leave() {
    open--;
    notifyAll();
  }

  /** Allows no more calls, waits for the open ones, which end by the expiry, and sums them up. */
  public synchronized ContextXml.Downstream seal() {
    sealed = true;
    try {
      while (open > 0) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      doubt("interrupted while calls were open");
    }
    return new ContextXml.Downstream(List.copyOf(registrations), complete);
  }
}
