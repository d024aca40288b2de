package org.bftdc.internal.jaxws;

import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMFactory;
import org.apache.axis2.AxisFault;
import org.apache.axis2.addressing.EndpointReference;
import org.apache.axis2.client.ServiceClient;

/** The ledger's client in plain Axis2. */
final class Axis2Ledger {
  private Axis2Ledger() {}

  static ServiceClient client(String address) throws AxisFault {
    ServiceClient client = new ServiceClient();
    client.engageModule("bftdc");
    client.getOptions().setTo(new EndpointReference(address));
    client.getOptions().setTimeOutInMilliSeconds(180_000);
    return client;
  }

  static OMElement post(String entry, String then) {
    OMFactory factory = OMAbstractFactory.getOMFactory();
    OMElement post = factory.createOMElement(new QName(Ledger.NAMESPACE, "post", "l"));
    factory.createOMElement(new QName("entry"), post).setText(entry);
    factory.createOMElement(new QName("then"), post).setText(then);
    return post;
  }
}
