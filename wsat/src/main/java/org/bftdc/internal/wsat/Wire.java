package org.bftdc.internal.wsat;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** The way to stock peers. No method blocks, and any message may be lost. */
public interface Wire {
  /** Sends a notice from one of this node's ports. The callback is told how that went. */
  void tell(Endpoint to, Notice notice, Port from, String ticket, Consumer<SendResult> result);

  default void tell(Endpoint to, Notice notice, Port from, String ticket) {
    tell(to, notice, from, ticket, delivery -> {});
  }

  /** Whether {@link #answer} has an address to go to, so that it need not be called at once. */
  boolean canAnswer(Notification about);

  /** Answers a sender that is no longer known, at the address that its message gives. */
  void answer(Notification about, Notice notice);

  /**
   * Sends a fault.
   *
   * @param about the message at fault, if there is one
   * @param known the peer's registered endpoint, if it has one
   */
  void sendFault(@Nullable Notification about, @Nullable Endpoint known, SoapFault fault);

  /**
   * Registers one of this node's ports, and completes with the coordinator's endpoint.
   *
   * @param protocol by its 2006/06 name
   */
  CompletableFuture<Endpoint> register(Endpoint service, String protocol, Port port, String ticket);
}
