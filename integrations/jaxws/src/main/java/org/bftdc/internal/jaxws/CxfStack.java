package org.bftdc.internal.jaxws;

import static java.util.Objects.requireNonNull;

import jakarta.xml.ws.handler.MessageContext;
import java.io.IOException;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import org.apache.cxf.continuations.ContinuationProvider;
import org.apache.cxf.message.Exchange;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;
import org.apache.cxf.workqueue.SynchronousExecutor;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.wsdl.SoapFault;

/** Apache CXF. */
final class CxfStack implements Stack {
  private final MessageContext context;
  private final Message message;

  CxfStack(MessageContext context) {
    this.context = context;
    this.message = (Message) requireNonNull(context.get(Message.class.getName()));
  }

  @Override
  public boolean oneWay() {
    return message.getExchange().isOneWay();
  }

  @Override
  public String action() {
    return HttpAction.all(context, Objects.toString(message.get(Message.CONTENT_TYPE), "")).stream()
        .findFirst()
        .orElse("");
  }

  /** CXF closes no handler after a failed connection, and reads a reply after closing them. */
  @Override
  public void watch(OutboundCall call) {
    message.getInterceptorChain().add(new Ending(Phase.POST_PROTOCOL, call));
    message.getInterceptorChain().add(new Ending(Phase.SETUP_ENDING, call));
  }

  private static final class Ending extends AbstractPhaseInterceptor<Message> {
    private final OutboundCall call;

    Ending(String phase, OutboundCall call) {
      super(Ending.class.getName() + phase, phase);
      this.call = call;
    }

    @Override
    public void handleMessage(Message request) {
      Exchange exchange = request.getExchange();
      if (getPhase().equals(Phase.SETUP_ENDING) && exchange.isSynchronous()) {
        Message reply = exchange.getInMessage();
        Exception failure = reply == null ? null : reply.getContent(Exception.class);
        if (failure != null) {
          call.failedAfterReply(failure);
        }
        call.end(null);
      }
    }

    @Override
    public void handleFault(Message request) {
      Exception failure = request.getContent(Exception.class);
      call.end(new IOException(failure == null ? "CXF gave up" : Errors.cause(failure)));
    }
  }

  @Override
  public void keepToThread() throws SoapFault {
    Executor executor = message.getExchange().getEndpoint().getService().getExecutor();
    if (executor != null
        && !SynchronousExecutor.isA(executor)
        && !executor.equals(message.getExchange().get(Executor.class))) {
      throw SoapFault.receiver(
          "this endpoint has an executor of its own, whose threads would not have the transaction");
    }
    // As in a container that cannot suspend a request, CXF then passes UseAsyncMethod over.
    message.remove(ContinuationProvider.class);
  }

  @Override
  public Optional<String> path() {
    return Optional.ofNullable((String) message.get(Message.REQUEST_URI));
  }
}
