package org.bftdc.example;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.axis2.AxisFault;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.node.Node;

/**
 * Runs the shop and both banks for one transfer. They share this process only to keep the example
 * short: each has a folder, a key and a port of its own.
 */
public final class Main {
  // Held here, since the JDK forgets the level of a logger that nobody holds.
  private static final Logger AXIS2 = Logger.getLogger("org.apache.axis2");

  private Main() {}

  public static void main(String[] arguments) throws SQLException, URISyntaxException {
    if (arguments.length != 1 || !arguments[0].matches("-?\\d{1,15}")) {
      System.err.println("Usage: java -jar example.jar CENTS, beside shop/, bank-a/ and bank-b/");
      System.exit(2);
    }
    Logger.getLogger("").setLevel(Level.WARNING);
    // Axis2 logs each fault of a service with a stack trace, though the caller is told.
    AXIS2.setLevel(Level.OFF);
    try {
      System.exit(run(Long.parseLong(arguments[0])) ? 0 : 1);
    } catch (IOException e) {
      System.err.println(e.getMessage());
      System.exit(1);
    }
  }

  private static boolean run(long cents) throws IOException, SQLException, URISyntaxException {
    Path jar = Path.of(Main.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    try (Node nodeA = Node.open(Path.of("bank-a/node.conf"));
        Node nodeB = Node.open(Path.of("bank-b/node.conf"));
        Node shop = Node.open(Path.of("shop/node.conf"))) {
      Bank bankA = new Bank(Path.of("bank-a"));
      Bank bankB = new Bank(Path.of("bank-b"));
      bankA.serve(nodeA, jar.resolveSibling("axis2"));
      bankB.serve(nodeB, jar.resolveSibling("axis2"));
      boolean committed = false;
      try {
        System.out.println("committed " + new Shop(shop).transfer(cents));
        committed = true;
      } catch (AxisFault e) {
        System.out.println("rolled back: " + e.getMessage());
      } catch (NotCommittedException e) {
        System.out.println(e.getMessage());
      }
      System.out.println("bank-a has " + bankA.balance() + ", bank-b has " + bankB.balance());
      return committed;
    }
  }
}
