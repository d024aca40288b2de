package org.bftdc.internal.node.serve;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import javax.xml.transform.dom.DOMSource;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMException;
import org.apache.axiom.om.OMXMLBuilderFactory;
import org.apache.axiom.soap.SOAPEnvelope;
import org.apache.axis2.AxisFault;
import org.apache.commons.io.output.ThresholdingOutputStream;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.Bodies;
import org.bftdc.internal.runtime.soap.SoapCodec;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Between Axis2's object model, which applications use, and the DOM that WSS4J signs. */
public final class Axioms {
  private Axioms() {}

  public static Document toDom(OMElement element) throws SoapFault {
    return toDom(element, Integer.MAX_VALUE);
  }

  /** Axiom parses as it is read, so this reads little more of a request than the limit. */
  public static Document toDom(OMElement element, int maxBytes) throws SoapFault {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    ThresholdingOutputStream bounded =
        new ThresholdingOutputStream(
            maxBytes,
            full -> {
              throw new Bodies.TooLargeException(maxBytes);
            },
            open -> bytes);
    try {
      element.serialize(bounded, true);
    } catch (IOException | OMException e) {
      throw SoapFault.sender(
          (e instanceof Bodies.TooLargeException ? "" : "malformed XML: ") + Errors.cause(e));
    }
    return Xml.parse(bytes.toByteArray(), null);
  }

  public static OMElement toAxiom(Element element) {
    OMElement copy =
        OMXMLBuilderFactory.createOMBuilder(Xml.copy(element, Xml.newDocument()), false)
            .getDocumentElement(true);
    copy.build();
    return copy;
  }

  public static SOAPEnvelope toAxiom(Envelope envelope) {
    return OMXMLBuilderFactory.createSOAPModelBuilder(new DOMSource(envelope.document()))
        .getSOAPEnvelope();
  }

  /** For a fault of this node's own. Axis2 picks the general code of the message's SOAP version. */
  public static AxisFault raise(SoapFault fault) {
    return fault.code().equals(SoapFault.RECEIVER) ? new AxisFault(fault.reason()) : toAxis(fault);
  }

  public static AxisFault raise(CallException failure) {
    return raise(SoapCodec.fault(failure));
  }

  public static AxisFault toAxis(SoapFault fault) {
    return new AxisFault(fault.reason(), fault.code());
  }
}
