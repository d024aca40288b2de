package org.bftdc.internal.participant;

import jakarta.servlet.http.HttpServletRequest;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.serve.RequestAuthenticator;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.participant.core.ContextFlow;
import org.bftdc.internal.participant.core.InboundCall;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Lets in the calls that come to an application's own server, and not to its node's. */
public final class ApplicationCalls {
  private final CallReceiver receiver;
  private final RequestAuthenticator authenticator;
  private final NodeHealth health;
  private final int maxBytes;

  private ApplicationCalls(Host host, CallReceiver receiver) {
    this.receiver = receiver;
    this.authenticator = host.authenticator();
    this.health = host.lifecycle().health();
    this.maxBytes = host.config().maxMessageBytes();
  }

  static void register(Host host, CallReceiver receiver) {
    host.engine()
        .context()
        .setNonReplicableProperty(
            ApplicationCalls.class.getName(), new ApplicationCalls(host, receiver));
  }

  /** Those of a node whose participant has started. */
  public static ApplicationCalls of(Host host) {
    if (host.engine().context().getProperty(ApplicationCalls.class.getName())
        instanceof ApplicationCalls found) {
      return found;
    }
    throw new IllegalStateException(
        host.name() + " has no participant yet: start one with Participant.on(node)");
  }

  public CallReceiver receiver() {
    return receiver;
  }

  /** Throws if the node takes no new calls. */
  public void checkOpen() throws SoapFault {
    if (health.draining() || health.stopped().isPresent()) {
      throw SoapFault.receiver(health.stopped().orElse("this node is closing; try again later"));
    }
  }

  public int maxBytes() {
    return maxBytes;
  }

  /**
   * Begins a call.
   *
   * @param connection null if the server is no servlet container
   * @param path of the HTTP request
   */
  public InboundCall open(
      @Nullable HttpServletRequest connection,
      String path,
      @Nullable String soapAction,
      ContextFlow flow)
      throws SoapFault {
    checkOpen();
    return receiver.openAtApplication(
        request -> authenticator.identify(request, connection), path, soapAction, flow);
  }
}
