package org.bftdc.internal.runtime.soap;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.RecordXml;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;

/** Between the core's terms and SOAP's: the context, the Registrations and faults. */
public final class SoapCodec {
  /** The fault of a service that could not register, and so has undone its work. */
  static final QName NOT_JOINED = Names.wscoor("CannotRegisterParticipant");

  private SoapCodec() {}

  public static SoapFault fault(CallException failure) {
    QName code =
        switch (failure.kind()) {
          case REFUSED -> SoapFault.SENDER;
          case FAILED -> SoapFault.RECEIVER;
          case WRONG_ROLE -> Names.wsse("FailedAuthentication");
          case BAD_CONTEXT -> Names.wscoor("InvalidParameters");
          case ENDED -> Names.wscoor("InvalidState");
          case NOT_JOINED -> NOT_JOINED;
        };
    return new SoapFault(code, failure.reason());
  }

  /**
   * The checked scope of a group's context; empty if it has no Activation. One that claims a group
   * is never taken for a single coordinator's, even if it fails the check.
   */
  public static Optional<Scope> readContext(NodeContext node, RecordSigner party, Element context)
      throws SoapFault {
    Signed<Activation> activation = ContextXml.activation(context);
    try {
      return activation == null
          ? Optional.empty()
          : Optional.of(Scope.join(node, party, activation, ContextXml.invitation(context)));
    } catch (CallException e) {
      throw fault(e);
    }
  }

  static Element writeContext(NodeContext node, Scope scope, Element header) {
    if (scope.superior() instanceof StockContext stock) {
      // It may have come as a header of another SOAP version, or signed under an id.
      Element context = Xml.add(header, stock.registration().dialect().name(ContextXml.CONTEXT));
      Element original =
          StockXml.appendParsed(stock.xml(), Xml.add(Xml.newDocument(), ContextXml.CONTEXT));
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

  /** What a reply says, not yet checked; empty if it says nothing. */
  public static Optional<Downstream> readDownstream(Envelope reply) throws SoapFault {
    Element header = reply.find(ContextXml.REGISTRATIONS);
    return header == null
        ? Optional.empty()
        : Optional.of(
            new Downstream(
                Signed.select(RecordXml.read(header), Registration.class),
                header.getAttribute("complete").equals("true")));
  }

  static void writeDownstream(Envelope reply, Downstream downstream) {
    Element header = Xml.add(reply.header(), ContextXml.REGISTRATIONS);
    header.setAttributeNS(null, "complete", Boolean.toString(downstream.complete()));
    RecordXml.write(downstream.registrations(), header);
  }
}
