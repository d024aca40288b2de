package org.bftdc.jaxws;

import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.util.Set;
import javax.xml.namespace.QName;
import org.bftdc.internal.jaxws.ServiceSide;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.ParticipantFactory;
import org.bftdc.node.Node;

/**
 * Lets a JAX-WS service take part in its callers' transactions, through {@link
 * org.bftdc.participant.Work#current}. It must be the last handler of the endpoint's chain. For a
 * chain in a file, extend it with a constructor that has no parameters.
 */
public class TransactionHandler implements SOAPHandler<SOAPMessageContext> {
  private final ServiceSide handler;

  /**
   * Makes a handler that refuses calls without a transaction.
   *
   * @param node a node whose participant has started
   */
  public TransactionHandler(Node node) {
    this(node, false);
  }

  /**
   * Makes a handler.
   *
   * @param node a node whose participant has started
   * @param optional whether anyone may also call without a transaction or a signature
   */
  public TransactionHandler(Node node, boolean optional) {
    handler = new ServiceSide(ParticipantFactory.soapCalls(Host.of(node)), optional);
  }

  @Override
  public final Set<QName> getHeaders() {
    return handler.getHeaders();
  }

  @Override
  public final boolean handleMessage(SOAPMessageContext context) {
    return handler.handleMessage(context);
  }

  @Override
  public final boolean handleFault(SOAPMessageContext context) {
    return handler.handleFault(context);
  }

  @Override
  public final void close(MessageContext context) {
    handler.close(context);
  }
}
