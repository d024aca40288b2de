package org.bftdc.internal.jaxws;

import jakarta.jws.WebService;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.OutputStream;
import java.nio.file.Path;
import java.sql.SQLException;
import javax.sql.XADataSource;
import org.bftdc.jaxws.TransactionHandler;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;

/** A bank on one stack alone. Arguments: the stack, its node's folder and its own port. */
public final class BankProcess {
  private BankProcess() {}

  /** Tells anyone what the bank has committed. */
  @WebService(
      endpointInterface = "org.bftdc.internal.jaxws.Ledger",
      targetNamespace = Ledger.NAMESPACE)
  public static final class Books extends LedgerService {
    private final Entries entries;

    Books(Entries entries) {
      this.entries = entries;
    }

    @Override
    public Object echo(Object value) {
      try {
        return entries.committed().toString();
      } catch (SQLException e) {
        throw new IllegalStateException(e);
      }
    }
  }

  public static void main(String[] arguments) throws Exception {
    Path folder = Path.of(arguments[1]);
    Entries entries = Entries.open(folder);
    Server server =
        Server.start(JaxWs.valueOf(arguments[0]), Integer.parseInt(arguments[2]), folder);
    String binding = SOAPBinding.SOAP11HTTP_BINDING;
    XADataSource database = entries.source();

    Node node = Node.open(folder.resolve("node.conf"));
    Participant.on(node).dataSource("ledger", database).start();
    node.listen();
    TransactionHandler handler = new TransactionHandler(node);

    server.publish(Atomicity.LEDGER, binding, new LedgerService(), handler);
    server.publish(Atomicity.BOOKS, binding, new Books(entries), null);
    // It ends with the test's JVM, whose pipe this is.
    System.in.transferTo(OutputStream.nullOutputStream());
    System.exit(0);
  }
}
