import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMFactory;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Transaction;
import org.bftdc.node.Node;

/** Calls the sample ledger once for each KEY:MODE, all in one of the group's transactions. */
final class Caller {
  private Caller() {}

  public static void main(String[] args) throws IOException {
    if (args.length < 3) {
      System.err.println("usage: Caller.java NODE_CONF SERVICE_URL KEY[:MODE]...");
      System.exit(2);
    }
    try (Node node = Node.open(Path.of(args[0]))) {
      Initiator initiator = Initiator.on(node);
      node.listen();
      try (Transaction transaction = initiator.begin()) {
        for (int i = 2; i < args.length; i++) {
          String[] call = args[i].split(":", 2);
          transaction.call(URI.create(args[1]), "", write(call[0], call.length > 1 ? call[1] : "ok"));
        }
        transaction.commit();
        System.out.println("committed");
      } catch (IOException | NotCommittedException e) {
        System.out.println(e.getMessage());
      }
    }
  }

  private static OMElement write(String key, String mode) {
    OMFactory xml = OMAbstractFactory.getOMFactory();
    OMElement write = xml.createOMElement(new QName("urn:ledger", "write", "l"));
    xml.createOMElement(new QName("key"), write).setText(key);
    xml.createOMElement(new QName("mode"), write).setText(mode);
    return write;
  }
}
