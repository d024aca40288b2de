package org.bftdc.internal.runtime.soap;

import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallResult;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** An {@link OutboundCall} with its signed request, which must not change any more. */
public record SoapOutbound(OutboundCall call, Envelope request) {
  /** Adds the context to a request that an engine is about to send, and signs it. */
  public static SoapOutbound send(OutboundCall call, Envelope request) {
    return send(call, request, false);
  }

  /** The same, for a request whose bytes go out as they are. */
  public static SoapOutbound sendAsItIs(OutboundCall call, Envelope request) {
    Member member = call.member();
    return send(
        call, request, member != null && call.address().startsWith(member.url() + Port.SERVICES));
  }

  private static SoapOutbound send(OutboundCall call, Envelope request, boolean toNode) {
    request.setMustUnderstand(SoapCodec.writeContext(call.node(), call.scope(), request.header()));
    Member member = call.member();
    if (member != null && !Urls.under(member.url(), call.address())) {
      request.add(Destinations.RECIPIENT, member.key().toString());
    }
    if (toNode) {
      call.signedClient().signForNode(request);
    } else {
      call.signedClient().sign(request);
    }
    call.sending();
    return new SoapOutbound(call, request);
  }

  /**
   * Checks the reply, and gives the call its result. A fault from the service is a reply like any
   * other, and is not thrown.
   *
   * @throws SoapFault if the application must not see the reply
   */
  public void receive(Envelope reply) throws SoapFault {
    Digest signer = call.signedClient().signerOf(reply, request);
    SoapFault fault = reply.fault();
    Member member = call.member();
    if (member != null && !member.key().equals(signer)) {
      throw fault != null
          ? fault
          : SoapFault.receiver("the reply is not signed by " + member.name());
    }
    Downstream downstream =
        signer == null || call.scope().superior() != null
            ? Downstream.UNKNOWN
            : SoapCodec.readDownstream(reply).orElse(Downstream.UNKNOWN);
    String aborted =
        fault == null || (signer != null && leftNothing(reply, fault))
            ? null
            : "a call faulted: " + fault.reason();
    try {
      call.receive(new CallResult(downstream, fault == null, aborted));
    } catch (CallException e) {
      throw SoapCodec.fault(e);
    }
  }

  /**
   * Whether a member's fault shows that the call did no work that is still there. A stock server's
   * never does, since it need not roll back for a fault.
   */
  private static boolean leftNothing(Envelope reply, SoapFault fault) throws SoapFault {
    Downstream said = SoapCodec.readDownstream(reply).orElse(null);
    if (said == null) {
      // It was refused before it reached the service. But a network may deliver a call twice, so
      // a general fault such as "a replay" may hide a first copy that was served.
      return !fault.code().equals(SoapFault.SENDER) && !fault.code().equals(SoapFault.RECEIVER);
    }
    return said.complete()
        && (said.registrations().isEmpty() || fault.code().equals(SoapCodec.NOT_JOINED));
  }
}
