package org.bftdc.internal.runtime.soap;

import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.InboundCall;
import org.bftdc.internal.runtime.call.LocalWork;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * An {@link InboundCall} that came as an envelope: reads its context, and signs its reply.
 *
 * @param signed false for an unsigned peer, whose reply {@link #send} leaves as it is
 */
public record SoapInbound<W extends LocalWork>(
    Receiver<W> receiver, InboundCall<W> call, Envelope request, boolean signed) {
  /** Gives the transaction that a context names, if this node may take part in it. */
  public interface Contexts {
    Scope adopt(Element context) throws SoapFault;
  }

  /** A participant or a gateway, as the receiver of SOAP calls. */
  public record Receiver<W extends LocalWork>(
      CallAdmission admission,
      EnvelopeSecurity security,
      Contexts contexts,
      InboundCall.Starter<W, SoapFault> starter) {
    /**
     * Begins a call, which must be closed.
     *
     * @param signer whose signature and {@linkplain Destinations destination} have been checked;
     *     null for a caller that need not sign
     */
    public SoapInbound<W> open(Envelope request, @Nullable Digest signer) throws SoapFault {
      try {
        return new SoapInbound<>(this, admission.open(signer), request, signer != null);
      } catch (CallException e) {
        throw SoapCodec.fault(e);
      }
    }
  }

  /**
   * Joins the transaction of the request's context, if it has one.
   *
   * @throws SoapFault if the service must not see the request
   */
  public void join(ContextFlow flow) throws SoapFault {
    Element context = ContextXml.find(request);
    if (context == null ? flow == ContextFlow.REQUIRED : flow == ContextFlow.NONE) {
      throw new SoapFault(
          Names.wscoor("InvalidParameters"),
          "this operation "
              + (context == null ? "needs a" : "takes no")
              + " CoordinationContext header");
    }
    try {
      if (context == null) {
        call.count();
      } else {
        Scope scope = receiver.contexts().adopt(context);
        call.join(scope, signed ? request.required(Envelope.MESSAGE_ID) : null, receiver.starter());
      }
    } catch (CallException e) {
      throw SoapCodec.fault(e);
    }
  }

  /**
   * Ends the work, adds the Registrations to a reply or a fault, and signs it. After a failure,
   * this may be called again with the fault that takes the reply's place.
   *
   * @throws SoapFault if the reply may not go out
   */
  public void send(Envelope reply) throws SoapFault {
    // A service may also build a Fault by hand, and send it as its normal reply.
    SoapFault fault = reply.fault();
    Optional<Downstream> downstream;
    try {
      downstream = fault == null ? call.succeed() : call.fail();
    } catch (CallException e) {
      throw SoapCodec.fault(e);
    }
    if (signed) {
      reply.answer(
          request, fault == null ? request.required(Envelope.ACTION) + "Response" : fault.action());
      downstream.ifPresent(each -> SoapCodec.writeDownstream(reply, each));
      receiver.security().signReply(reply, request);
    }
  }
}
