package org.bftdc.internal.runtime.call;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** A business call at the caller's end: carries the context out, and the Registrations back. */
public final class OutboundCall implements TransactionalCall {
  /** The fault of a service that could not register, and so has undone its work. */
  public static final QName NOT_JOINED = Names.wscoor("CannotRegisterParticipant");

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Scope scope;
  private final Propagation calls;
  private final String address;

  /** Null for a service outside the group. */
  private final @Nullable Member member;

  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile @Nullable Envelope request;
  private volatile Runnable atEnd = () -> {};
  private volatile boolean sent;
  private volatile boolean answered;
  private volatile boolean succeeded;

  OutboundCall(
      NodeContext node,
      SignedClient signedClient,
      Scope scope,
      Propagation calls,
      String address,
      @Nullable Member member) {
    this.node = node;
    this.signedClient = signedClient;
    this.scope = scope;
    this.calls = calls;
    this.address = address;
    this.member = member;
  }

  /** How long the engine may take over the whole exchange. */
  public Duration timeout() {
    return scope.remaining(node.clock());
  }

  /** The largest reply that the engine should read. */
  public int maxBytes() {
    return node.config().maxMessageBytes();
  }

  @Override
  public void send(Envelope message) {
    send(message, false);
  }

  /** For a message whose bytes go out as they are, through no engine. */
  public void sendAsItIs(Envelope message) {
    send(message, member != null && address.startsWith(member.url() + Port.SERVICES));
  }

  private void send(Envelope message, boolean toNode) {
    message.setMustUnderstand(addContext(message.header()));
    if (member != null && !Urls.under(member.url(), address)) {
      message.add(Callers.RECIPIENT, member.key().toString());
    }
    if (toNode) {
      signedClient.signForNode(message);
    } else {
      signedClient.sign(message);
    }
    request = message;
    leaves();
  }

  private Element addContext(Element header) {
    Scope.Superior superior = scope.superior();
    if (superior != null) {
      // It may have come as a header of another SOAP version, or signed under an id.
      Element context = Xml.add(header, superior.registration().dialect().name(ContextXml.CONTEXT));
      Element original =
          StockXml.appendParsed(superior.context(), Xml.add(Xml.newDocument(), ContextXml.CONTEXT));
      Xml.children(original).forEach(child -> Xml.copy(child, context));
      return context;
    }
    Signed<Activation> activation = scope.activation();
    Group group = node.recordSigner().group().in(activation.group());
    Member primary =
        requireNonNull(group.member(group.primary(activation.statement().firstPrimary(), 0)));
    // A stock server sends the invitation to this address, and a faulty replica must not get it.
    String registrar =
        scope.invitation() == null || group.plain() ? primary.url() : node.config().self().url();
    return ContextXml.invite(
        ContextXml.write(
            header, activation, Port.REGISTRATION.at(registrar), node.clock().millis()),
        scope.invitation());
  }

  /** A fault from the service is a reply like any other, and is not thrown. */
  @Override
  public void receive(Envelope reply) throws SoapFault {
    Digest signer = signedClient.signerOf(reply, requireNonNull(request));
    SoapFault fault = reply.fault();
    if (member != null && !member.key().equals(signer)) {
      throw fault != null
          ? fault
          : SoapFault.receiver("the reply is not signed by " + member.name());
    }
    ContextXml.Downstream downstream =
        signer == null || scope.superior() != null
            ? new ContextXml.Downstream(List.of(), false)
            : ContextXml.downstream(reply);
    takeIn(downstream);
    if (fault == null) {
      calls.replied(downstream);
      succeeded = true;
    } else if (signer == null || !leftNothing(reply, fault)) {
      calls.abort("a call faulted: " + Text.line(fault.reason()));
    }
    answered = true;
  }

  private void takeIn(ContextXml.Downstream downstream) throws SoapFault {
    for (Signed<Registration> registration : downstream.registrations()) {
      try {
        node.recordSigner().check(scope.activation(), registration);
      } catch (Refusal e) {
        throw SoapFault.receiver(e.detail());
      }
    }
    calls.add(downstream);
  }

  /** The transaction, for a call that carries it in no envelope. */
  public Scope scope() {
    return scope;
  }

  /** Such a call is about to go out. */
  public void leaves() {
    sent = true;
  }

  /**
   * The member's signed reply to such a call has come.
   *
   * @param aborted why the transaction cannot commit, if it cannot
   */
  public void answered(ContextXml.Downstream downstream, @Nullable String aborted)
      throws SoapFault {
    takeIn(downstream);
    calls.replied(downstream);
    if (aborted != null) {
      calls.abort(aborted);
    }
    answered = true;
  }

  /** Runs the task as the call ends, on that thread. */
  public void atEnd(Runnable task) {
    atEnd = task;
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

  /** A call that never left, or whose connection was refused, did no work. Any other may have. */
  @Override
  public void end(@Nullable Exception failure) {
    if (ended.getAndSet(true)) {
      return;
    }
    if (sent && (failure == null ? !answered : !(failure instanceof ConnectException))) {
      calls.doubt(describe(failure == null ? new IOException("there was no reply") : failure));
    }
    atEnd.run();
    calls.leave();
  }

  /**
   * The caller has an exception in place of the result, so what the service did must not commit.
   */
  public void failedAfterReply(Exception failure) {
    if (succeeded) {
      calls.doubt(describe(failure));
    }
  }

  /** The call cannot be made, and its caller may not be told so. */
  public void abort(String why) {
    calls.abort(why);
  }

  /** A failure of this call, in words for its caller. */
  public String describe(Exception failure) {
    return "the call to " + Text.line(address) + " failed: " + Errors.cause(failure);
  }
}
