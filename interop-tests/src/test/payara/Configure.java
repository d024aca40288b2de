import java.io.File;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFactory;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/**
 * {@code Configure.java DOMAIN_XML PORT ADMIN_PORT}: two loopback ports, no phone-home, no
 * Hazelcast, and the XA data source. asadmin could do that only after a first start with all of
 * them on.
 */
final class Configure {
  private static final String CONFIG = "//config[@name='server-config']";

  private final Document domain;

  private Configure(Document domain) {
    this.domain = domain;
  }

  public static void main(String[] args) throws Exception {
    File file = new File(args[0]);
    Document domain = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(file);
    Configure configure = new Configure(domain);
    configure.confine(args[1], args[2]);
    configure.prepareLedger();
    TransformerFactory.newInstance()
        .newTransformer()
        .transform(new DOMSource(domain), new StreamResult(file));
  }

  private void confine(String port, String adminPort) throws XPathExpressionException {
    add(CONFIG, "phone-home-runtime-configuration", "enabled=false");
    set("//hazelcast-config-specific-configuration", "enabled=false");
    set(CONFIG + "//network-listener", "address=127.0.0.1");
    set(CONFIG + "//network-listener[@name='http-listener-1']", "port=" + port);
    set(CONFIG + "//network-listener[@name='admin-listener']", "port=" + adminPort);
    set(CONFIG + "//network-listener[@name='http-listener-2']", "enabled=false");
    set("//iiop-listener | //jmx-connector", "address=127.0.0.1", "enabled=false");
    add(CONFIG, "jms-service", "type=DISABLED");
    for (Element url : all("//jdbc-connection-pool/property[@name='URL']")) {
      url.setAttribute("value", url.getAttribute("value").replace(";AUTO_SERVER=TRUE", ""));
    }
  }

  private void prepareLedger() throws XPathExpressionException {
    for (String option :
        List.of(
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-Dderby.locks.waitTimeout=1",
            "-Dhttp.keepAlive=false",
            "-Dcom.sun.aas.hostName=localhost")) {
      add(CONFIG + "/java-config", "jvm-options").setTextContent(option);
    }
    set(CONFIG + "/http-service", "access-logging-enabled=true");
    set(CONFIG + "/http-service/access-log", "write-interval-seconds=1");
    add(
        "/domain/resources",
        "jdbc-connection-pool",
        "name=ledger",
        "res-type=javax.sql.XADataSource",
        "datasource-classname=org.apache.derby.jdbc.EmbeddedXADataSource");
    String pool = "//jdbc-connection-pool[@name='ledger']";
    add(pool, "property", "name=databaseName", "value=${com.sun.aas.instanceRoot}/ledger-db");
    add(pool, "property", "name=createDatabase", "value=create");
    add("/domain/resources", "jdbc-resource", "pool-name=ledger", "jndi-name=jdbc/ledger");
    add("/domain/servers/server", "resource-ref", "ref=jdbc/ledger");
  }

  private Element add(String parent, String name, String... attributes)
      throws XPathExpressionException {
    Element element = domain.createElement(name);
    all(parent).get(0).appendChild(element);
    assign(element, attributes);
    return element;
  }

  private void set(String path, String... attributes) throws XPathExpressionException {
    all(path).forEach(element -> assign(element, attributes));
  }

  private static void assign(Element element, String... attributes) {
    for (String attribute : attributes) {
      String[] parts = attribute.split("=", 2);
      element.setAttribute(parts[0], parts[1]);
    }
  }

  private List<Element> all(String path) throws XPathExpressionException {
    NodeList nodes =
        (NodeList)
            XPathFactory.newInstance().newXPath().evaluate(path, domain, XPathConstants.NODESET);
    List<Element> elements = new ArrayList<>();
    for (int i = 0; i < nodes.getLength(); i++) {
      elements.add((Element) nodes.item(i));
    }
    if (elements.isEmpty()) {
      throw new IllegalStateException("domain.xml has no " + path);
    }
    return elements;
  }
}
