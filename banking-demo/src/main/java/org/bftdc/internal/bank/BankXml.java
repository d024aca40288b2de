package org.bftdc.internal.bank;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.soap.SOAPEnvelope;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.WSDL11ToAxisServiceBuilder;
import org.apache.axis2.receivers.AbstractInOutMessageReceiver;

/** The SOAP messages of the banks and their manager, as their two WSDL files define them. */
final class BankXml {
  static final String NAMESPACE = "urn:bftdc:bank";
  static final String POST = NAMESPACE + "/post";
  static final String TRANSFER = NAMESPACE + "/transfer";

  /** The code of the manager's fault for a transfer that it has not begun. */
  static final QName BUSY = new QName(NAMESPACE, "Busy", "bank");

  /** An operation: from the request's body to the response's. */
  interface Operation {
    OMElement apply(OMElement request) throws AxisFault;
  }

  private BankXml() {}

  static AxisService service(String wsdl, Operation operation) throws IOException {
    try (InputStream in = requireNonNull(BankXml.class.getResourceAsStream(wsdl))) {
      AxisService service = new WSDL11ToAxisServiceBuilder(in).populateService();
      service
          .getOperations()
          .next()
          .setMessageReceiver(
              new AbstractInOutMessageReceiver() {
                @Override
                public void invokeBusinessLogic(MessageContext request, MessageContext response)
                    throws AxisFault {
                  OMElement body = request.getEnvelope().getBody().getFirstElement();
                  if (body == null) {
                    throw new AxisFault("the Body is empty");
                  }
                  SOAPEnvelope envelope =
                      getSOAPFactory(request).createDefaultSOAPMessage().getSOAPEnvelope();
                  envelope.getBody().addChild(operation.apply(body));
                  response.setEnvelope(envelope);
                }
              });
      return service;
    }
  }

  static OMElement element(String name) {
    return OMAbstractFactory.getOMFactory().createOMElement(new QName(NAMESPACE, name, "bank"));
  }

  static OMElement write(String name, String id, List<Transfer.Leg> legs) {
    OMElement root = element(name);
    root.addAttribute("id", id, null);
    for (Transfer.Leg leg : legs) {
      OMElement child = element("leg");
      child.addAttribute("bank", leg.bank(), null);
      child.addAttribute("account", leg.account(), null);
      child.addAttribute("cents", Long.toString(leg.cents()), null);
      root.addChild(child);
    }
    return root;
  }

  static List<Transfer.Leg> legs(OMElement root) throws AxisFault {
    List<Transfer.Leg> legs = new ArrayList<>();
    for (Iterator<OMElement> all = root.getChildrenWithName(new QName(NAMESPACE, "leg"));
        all.hasNext(); ) {
      OMElement leg = all.next();
      try {
        legs.add(
            new Transfer.Leg(
                attribute(leg, "bank"),
                attribute(leg, "account"),
                Long.parseLong(attribute(leg, "cents").strip())));
      } catch (NumberFormatException e) {
        throw new AxisFault("a leg's cents must be a whole number", e);
      }
    }
    return legs;
  }

  static String attribute(OMElement element, String name) throws AxisFault {
    String value = element.getAttributeValue(new QName(name));
    if (value == null) {
      throw new AxisFault(element.getLocalName() + " lacks the attribute " + name);
    }
    return value;
  }
}
