package org.bftdc.jaxws;

import org.bftdc.internal.jaxws.ClientSide;
import org.bftdc.internal.jaxws.GuardedPort;

/** Makes a JAX-WS client's calls carry the transaction of the calling thread, signed. */
public final class TransactionalClient {
  private TransactionalClient() {}

  /**
   * Gives a port whose calls are refused unless their thread has a transaction.
   *
   * @param <T> the service's interface, or {@code Dispatch}
   * @param port a typed proxy or a {@code Dispatch}, which has its other handlers already
   * @return the port to use from now on
   */
  public static <T> T of(T port) {
    return GuardedPort.guard(port, new ClientSide(false));
  }

  /**
   * Gives a port whose calls go out as they are, unsigned, if their thread has no transaction.
   *
   * @param <T> the service's interface, or {@code Dispatch}
   * @param port a typed proxy or a {@code Dispatch}, which has its other handlers already
   * @return the port to use from now on
   */
  public static <T> T optional(T port) {
    return GuardedPort.guard(port, new ClientSide(true));
  }
}
