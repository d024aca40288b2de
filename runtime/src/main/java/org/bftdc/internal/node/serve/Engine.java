package org.bftdc.internal.node.serve;

import java.io.InputStream;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.apache.axis2.Constants;
import org.apache.axis2.builder.Builder;
import org.apache.axis2.builder.SOAPBuilder;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.context.ConfigurationContextFactory;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.AxisOperation;
import org.apache.axis2.description.AxisService;
import org.apache.axis2.description.HandlerDescription;
import org.apache.axis2.description.InOutAxisOperation;
import org.apache.axis2.description.Parameter;
import org.apache.axis2.description.TransportInDescription;
import org.apache.axis2.description.TransportOutDescription;
import org.apache.axis2.dispatchers.SOAPActionBasedDispatcher;
import org.apache.axis2.dispatchers.SOAPMessageBodyBasedDispatcher;
import org.apache.axis2.engine.AbstractDispatcher;
import org.apache.axis2.engine.AxisConfiguration;
import org.apache.axis2.engine.DispatchPhase;
import org.apache.axis2.engine.Handler;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.handlers.AbstractHandler;
import org.apache.axis2.kernel.http.SOAPMessageFormatter;
import org.apache.axis2.transport.http.AxisServletListener;
import org.apache.axis2.transport.http.impl.httpclient5.HTTPClient5TransportSender;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.Soap;

/** A node's Axis2: its phases, its handlers and the protocol's services. */
public final class Engine implements AutoCloseable {
  private static final QName RECEIVE = Names.bftdc("receive");

  private final ConfigurationContext context;
  private final AxisConfiguration axis;
  private final ProtocolReceiver receiver;

  public Engine(
      String ownUrl,
      Membership group,
      RequestAuthenticator authenticator,
      EnvelopeSecurity security)
      throws AxisFault {
    context = ConfigurationContextFactory.createEmptyConfigurationContext();
    axis = context.getAxisConfiguration();
    Health.attach(context, ownUrl, group);
    receiver = new ProtocolReceiver(ownUrl, group, security);
    axis.addParameter(Constants.Configuration.DISABLE_REST, "true");
    axis.addParameter(Constants.Configuration.DISABLE_RESPONSE_ACK, true);
    axis.addParameter(Constants.Configuration.SEND_STACKTRACE_DETAILS_WITH_FAULTS, "false");
    for (String type : List.of("text/xml", "application/soap+xml")) {
      axis.addMessageBuilder(type, new ParsedBuilder());
      axis.addMessageFormatter(type, new SOAPMessageFormatter());
    }
    TransportInDescription in =
        new TransportInDescription(ownUrl.substring(0, ownUrl.indexOf(':')));
    AxisServletListener listener = new AxisServletListener();
    in.setReceiver(listener);
    in.addParameter(new Parameter("port", Integer.toString(Urls.port(URI.create(ownUrl)))));
    axis.addTransportIn(in);
    for (String scheme : List.of(Constants.TRANSPORT_HTTP, Constants.TRANSPORT_HTTPS)) {
      TransportOutDescription out = new TransportOutDescription(scheme);
      out.setSender(new HTTPClient5TransportSender());
      out.getSender().init(context, out);
      axis.addTransportOut(out);
    }
    axis.setInPhasesUptoAndIncludingPostDispatch(
        new ArrayList<>(
            List.of(
                phase(new Phase("Transport"), List.of(new ServiceFinder())),
                phase(
                    new Phase("Security"),
                    List.of(
                        new SignatureHandler(authenticator, security, receiver::servesUnsigned))),
                phase(new Phase("Addressing"), List.of(new AddressingHandler(ownUrl))),
                phase(new Phase("Protocol"), ProtocolHandler.all(group)),
                phase(
                    new DispatchPhase("Dispatch"),
                    List.of(
                        new SOAPActionBasedDispatcher(), new SOAPMessageBodyBasedDispatcher())))));
    axis.setInFaultPhases(new ArrayList<>(axis.getInFlowPhases()));
    axis.setStart(true);
  }

  private static Phase phase(Phase phase, List<? extends Handler> handlers) {
    for (Handler handler : handlers) {
      if (handler instanceof AbstractDispatcher dispatcher) {
        dispatcher.initDispatcher();
      }
      phase.addHandler(handler);
    }
    return phase;
  }

  @Override
  public void close() throws AxisFault {
    context.terminate();
  }

  public ConfigurationContext context() {
    return context;
  }

  /** Opens a role's services, and sends their messages to its machine. */
  public void serve(Role role, Runner runner) throws AxisFault {
    receiver.attach(role, runner);
    for (Port port : Port.values()) {
      if (port.servedBy(role)) {
        open(port);
      }
    }
  }

  /** Opens a service to the hosts in the setting {@code unsigned-peers}. */
  public void serve(Port port, UnsignedEndpoint endpoint) throws AxisFault {
    receiver.attach(port, endpoint);
    open(port);
  }

  private synchronized void open(Port port) throws AxisFault {
    if (axis.getService(port.service()) == null) {
      AxisService service = new AxisService(port.service());
      // Request-response even for notifications, so that a bad one gets its fault and not a 202.
      AxisOperation operation = new InOutAxisOperation(RECEIVE);
      operation.setMessageReceiver(receiver);
      service.addOperation(operation);
      axis.addService(service);
    }
  }

  public void deploy(AxisService service) throws AxisFault {
    if (Port.named(service.getName()).isPresent()) {
      throw new AxisFault("the name " + service.getName() + " is kept for the protocol");
    }
    axis.addService(service);
  }

  /**
   * The servlet has parsed the request, within the limits. The protocol's handlers read its DOM.
   */
  private static final class ParsedBuilder implements Builder {
    @Override
    public OMElement processDocument(InputStream in, String contentType, MessageContext message)
        throws AxisFault {
      if (Exchange.of(message).isEmpty()) {
        // The reply to a ServiceClient that a service has made, which shares this engine.
        return new SOAPBuilder().processDocument(in, contentType, message);
      }
      Exchange exchange = Exchange.of(message).orElseThrow();
      if (Port.named(exchange.service()).isEmpty()) {
        return Axioms.toAxiom(exchange.envelope());
      }
      boolean v11 = exchange.envelope().version() == Soap.V11;
      return (v11 ? OMAbstractFactory.getSOAP11Factory() : OMAbstractFactory.getSOAP12Factory())
          .createDefaultSOAPMessage()
          .getSOAPEnvelope();
    }
  }

  /** Picks the service that the servlet found in the path, under whatever context path. */
  private final class ServiceFinder extends AbstractHandler {
    ServiceFinder() {
      init(new HandlerDescription("service"));
    }

    @Override
    public InvocationResponse invoke(MessageContext message) throws AxisFault {
      if (!message.isServerSide()) {
        return InvocationResponse.CONTINUE;
      }
      String name = Exchange.of(message).orElseThrow().service();
      AxisService service = axis.getService(name);
      message.setAxisService(service);
      if (Port.named(name).isPresent()) {
        message.setAxisOperation(service.getOperation(RECEIVE));
      }
      return InvocationResponse.CONTINUE;
    }
  }
}
