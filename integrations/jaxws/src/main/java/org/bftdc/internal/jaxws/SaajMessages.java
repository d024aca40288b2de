package org.bftdc.internal.jaxws;

import jakarta.xml.soap.MessageFactory;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPHeader;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.io.ByteArrayInputStream;
import java.util.Map;
import javax.xml.namespace.QName;
import javax.xml.transform.stream.StreamSource;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.soap.EngineMessages;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.CharacterData;
import org.w3c.dom.Element;
import org.w3c.dom.Node;

/** Between the SAAJ messages that handlers see, and the DOM that WSS4J signs. */
final class SaajMessages {
  private static final QName XOP = new QName("http://www.w3.org/2004/08/xop/include", "Include");

  /**
   * A copy of an engine's message.
   *
   * @param split whether comments or CDATA split the original's texts, which no signature shows
   */
  record Copy(Envelope envelope, boolean split, boolean attachments) {}

  private SaajMessages() {}

  static Copy read(SOAPMessageContext context, int maxBytes) throws SoapFault {
    try {
      SOAPMessage message = context.getMessage();
      Element root = message.getSOAPPart().getEnvelope();
      Scan scan = new Scan();
      scan.visit(root, 1);
      boolean attachments =
          scan.includes
              || message.countAttachments() > 0
              || (isOutbound(context)
                  && context.get(MessageContext.OUTBOUND_MESSAGE_ATTACHMENTS)
                      instanceof Map<?, ?> added
                  && !added.isEmpty());
      return new Copy(EngineMessages.parse(Xml.bytes(root), maxBytes), scan.split, attachments);
    } catch (SOAPException | WebServiceException e) {
      throw SoapFault.sender("the message cannot be read as XML: " + Errors.cause(e));
    }
  }

  private static final class Scan {
    boolean split;
    boolean includes;

    void visit(Element element, int depth) throws SoapFault {
      if (depth > Xml.MAX_DEPTH) {
        throw Xml.tooDeep();
      }
      includes |= Xml.is(element, XOP);
      for (Node child = element.getFirstChild(); child != null; child = child.getNextSibling()) {
        split |=
            child.getNodeType() == Node.COMMENT_NODE
                || (child instanceof CharacterData
                    && child.getNextSibling() instanceof CharacterData);
        if (child instanceof Element inner) {
          visit(inner, depth + 1);
        }
      }
    }
  }

  static boolean isOutbound(MessageContext context) {
    return Boolean.TRUE.equals(context.get(MessageContext.MESSAGE_OUTBOUND_PROPERTY));
  }

  /** Of any dialect, so that one which is not understood is refused and not passed over. */
  static boolean hasContext(SOAPMessageContext context) {
    try {
      SOAPHeader header = context.getMessage().getSOAPHeader();
      return header != null
          && Xml.children(header).stream()
              .anyMatch(block -> ContextXml.CONTEXT.getLocalPart().equals(block.getLocalName()));
    } catch (SOAPException e) {
      throw new WebServiceException(e);
    }
  }

  /** Puts an envelope in the place of the engine's message. */
  static void write(SOAPMessageContext context, Envelope envelope) {
    try {
      context.setMessage(toSaaj(envelope));
    } catch (SOAPException e) {
      throw new WebServiceException(e);
    }
  }

  static SOAPFaultException toException(SoapFault fault, SOAPMessageContext context) {
    Envelope envelope = Envelope.empty(version(context));
    fault.writeTo(envelope);
    try {
      return new SOAPFaultException(toSaaj(envelope).getSOAPBody().getFault());
    } catch (SOAPException e) {
      throw new WebServiceException(fault.reason(), e);
    }
  }

  private static Soap version(SOAPMessageContext context) {
    return context.getRoles().stream().anyMatch(role -> role.startsWith(Soap.V12.namespace()))
        ? Soap.V12
        : Soap.V11;
  }

  private static SOAPMessage toSaaj(Envelope envelope) throws SOAPException {
    SOAPMessage message =
        MessageFactory.newInstance(
                envelope.version() == Soap.V11
                    ? SOAPConstants.SOAP_1_1_PROTOCOL
                    : SOAPConstants.SOAP_1_2_PROTOCOL)
            .createMessage();
    message.getSOAPPart().setContent(new StreamSource(new ByteArrayInputStream(envelope.bytes())));
    // It parses on first use, and the engines walk its DOM.
    message.getSOAPPart().getEnvelope();
    return message;
  }
}
