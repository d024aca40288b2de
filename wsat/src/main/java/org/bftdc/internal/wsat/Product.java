package org.bftdc.internal.wsat;

import java.util.stream.Stream;
import org.bftdc.internal.wsdl.Endpoint;

/**
 * The WS-AT stack behind an endpoint, known by the namespace of its reference parameters, and where
 * it departs from the standard. A peer that poses as another product changes only how it is treated
 * itself.
 */
public enum Product {
  /** WildFly's. */
  NARAYANA("http://schemas.arjuna.com/ws/2005/10/wsarj"),
  LIBERTY("http://com.ibm.ws.wsat/extension"),
  /** Payara's and GlassFish's. */
  METRO("http://com.sun.xml.ws.tx.at/ws/2008/10/wsat"),
  OTHER("");

  private final String namespace;

  Product(String namespace) {
    this.namespace = namespace;
  }

  public static Product of(Endpoint endpoint) {
    return Stream.of(NARAYANA, LIBERTY, METRO)
        .filter(p -> endpoint.parameters().stream().anyMatch(xml -> xml.contains(p.namespace)))
        .findFirst()
        .orElse(OTHER);
  }

  /**
   * Whether a second call under one Identifier is known to join the branch of the first. Metro runs
   * it outside any transaction.
   */
  public boolean rejoinsBranch() {
    return this == NARAYANA || this == LIBERTY;
  }

  /** Whether it registers before a service runs. Narayana does only if the service enlists. */
  public boolean registersEveryCall() {
    return this == LIBERTY || this == METRO;
  }

  /** Metro posts a fault that it is sent to itself, without end. */
  public boolean takesFaults() {
    return this != METRO;
  }

  /**
   * Metro's coordinator counts any vote for whichever participant it is waiting for. It also
   * answers a late Prepared with Rollback, even if it committed.
   */
  public boolean takesUnaskedVotes() {
    return this != METRO;
  }

  /** Metro acknowledges a message at once, and reads its connection again when the work is done. */
  public boolean sharesConnections() {
    return this != METRO;
  }

  /** While a service is running, Metro answers Rollback with Aborted and keeps the branch. */
  public boolean rollsBackWhileBusy() {
    return this != METRO;
  }

  /** Given an address to answer to, Metro acknowledges the outcome of a branch that it has lost. */
  public boolean safeWithReplyTo() {
    return this != METRO;
  }

  /** After a crash Metro acknowledges an outcome that it has not applied. */
  public boolean recoversBranches() {
    return this != METRO;
  }
}
