package org.bftdc.internal.jaxws;

import javax.naming.InitialContext;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMFactory;
import org.apache.axis2.AxisFault;
import org.apache.derby.jdbc.EmbeddedXADataSource;
import org.bftdc.participant.Work;

/** The ledger as an Axis2 service. */
public class Axis2Service {
  public OMElement post(OMElement request) throws Exception {
    String entry = request.getFirstChildWithName(new QName("entry")).getText();
    String then = request.getFirstChildWithName(new QName("then")).getText();
    Entries.insert(Work.current().connection("ledger"), entry);
    if (then.equals("refuse")) {
      throw new AxisFault("no funds");
    }
    if (then.startsWith("http")) {
      Axis2Ledger.client(then).sendReceive(Axis2Ledger.post(entry, "ok"));
    }
    return response("post", then);
  }

  public OMElement echo(OMElement request) throws Exception {
    EmbeddedXADataSource source = InitialContext.doLookup("java:comp/env/jdbc/ledger");
    return response("echo", new Entries(source).committed().toString());
  }

  private static OMElement response(String operation, String text) {
    OMFactory factory = OMAbstractFactory.getOMFactory();
    OMElement response =
        factory.createOMElement(new QName(Ledger.NAMESPACE, operation + "Response", "l"));
    factory.createOMElement(new QName("return"), response).setText(text);
    return response;
  }
}
