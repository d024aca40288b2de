package org.bftdc.internal.participant.core;

import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.TransactionalCall;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/**
 * A business call at the service's end: checks who calls, joins their transaction, and signs the
 * reply.
 */
public final class InboundCall implements TransactionalCall {
  private final CallReceiver receiver;
  private final SignedClient signedClient;
  private final CallReceiver.Authenticator authenticator;
  private final ContextFlow flow;

  /** Null unless a member has signed it. */
  private @Nullable Envelope request;

  private @Nullable Digest counted;
  private @Nullable Call work;

  InboundCall(
      CallReceiver receiver,
      SignedClient signedClient,
      CallReceiver.Authenticator authenticator,
      ContextFlow flow) {
    this.receiver = receiver;
    this.signedClient = signedClient;
    this.authenticator = authenticator;
    this.flow = flow;
  }

  @Override
  public void receive(Envelope message) throws SoapFault {
    Digest signer = authenticator.identify(message);
    request = signer == null ? null : message;
    Element context = ContextXml.find(message);
    if (context == null ? flow == ContextFlow.REQUIRED : flow == ContextFlow.NONE) {
      throw new SoapFault(
          Names.wscoor("InvalidParameters"),
          "this operation "
              + (context == null ? "needs a" : "takes no")
              + " CoordinationContext header");
    }
    work = context == null ? null : receiver.join(context, message, signer);
    // Last, so that the fault can vouch that no copy of this call has done any work.
    if (signer != null) {
      receiver.enter(signer);
    }
    counted = signer;
  }

  /** What the service may do in the transaction; empty if the call has none. */
  public Optional<Call> work() {
    return Optional.ofNullable(work);
  }

  /** Whether {@link #send} changes the reply. It leaves that to an unsigned peer as it is. */
  public boolean signed() {
    return request != null;
  }

  /** After a failure, this may be called again with the fault that takes the reply's place. */
  @Override
  public void send(Envelope reply) throws SoapFault {
    // A service may also build a Fault by hand, and send it as its normal reply.
    SoapFault fault = reply.fault();
    ContextXml.Downstream downstream =
        work == null ? null : fault == null ? work.succeed() : work.fail();
    if (request != null) {
      reply.answer(
          request, fault == null ? request.required(Envelope.ACTION) + "Response" : fault.action());
      if (downstream != null) {
        ContextXml.write(reply, downstream);
      }
      signedClient.signReply(reply, request);
    }
  }

  @Override
  public void end(@Nullable Exception failure) {
    if (counted != null) {
      receiver.leave(counted);
    }
    if (work != null) {
      if (failure == null) {
        work.replied();
      }
      work.close();
    }
  }
}
