package org.bftdc.internal.node.serve;

import java.io.IOException;
import java.net.URI;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.soap.SoapOutbound;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;

/** Carries the libraries' own business calls, whose bodies and faults are Axis2's. */
public final class Axis2Client {
  private Axis2Client() {}

  /** Calls a service, and returns the reply's body. */
  public static OMElement call(CallSource transaction, URI service, String action, OMElement body)
      throws AxisFault {
    String address = service.toString();
    Envelope request = Envelope.request(Soap.V11, action, address);
    OutboundCall call;
    try {
      Xml.copy(Axioms.toDom(body).getDocumentElement(), request.body());
      call = transaction.open(address);
    } catch (SoapFault e) {
      throw Axioms.raise(e);
    } catch (CallException e) {
      throw Axioms.raise(e);
    }
    Exception failure = null;
    try {
      SoapOutbound sent = SoapOutbound.sendAsItIs(call, request);
      Envelope reply = call.signedClient().post(address, request, call.timeout());
      if (reply == null) {
        throw SoapFault.receiver(
            "there was no reply; a transaction's operations are request-response");
      }
      sent.receive(reply);
      return result(reply);
    } catch (AxisFault e) {
      throw e;
    } catch (IOException | SoapFault e) {
      failure = e;
      throw new AxisFault(call.describe(e), e);
    } catch (RuntimeException e) {
      failure = e;
      throw e;
    } finally {
      call.end(failure);
    }
  }

  private static OMElement result(Envelope reply) throws SoapFault, AxisFault {
    SoapFault fault = reply.fault();
    if (fault != null) {
      AxisFault thrown = Axioms.toAxis(fault);
      Element detail = Xml.child(reply.payload(), SoapFault.detailName(reply.version()));
      if (detail != null && !Xml.children(detail).isEmpty()) {
        thrown.setDetail(Axioms.toAxiom(Xml.children(detail).get(0)));
      }
      throw thrown;
    }
    boolean isVoid = Xml.children(reply.body()).isEmpty();
    return Axioms.toAxiom(isVoid ? reply.body() : reply.payload());
  }
}
