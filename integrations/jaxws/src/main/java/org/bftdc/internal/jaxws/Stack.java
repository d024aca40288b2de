package org.bftdc.internal.jaxws;

import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import java.util.Optional;
import org.bftdc.internal.runtime.call.OutboundCall;
import org.bftdc.internal.wsdl.SoapFault;

/** What the standard handler API does not tell, and each implementation of JAX-WS does. */
interface Stack {
  static Stack of(MessageContext context) {
    String type = context.getClass().getName();
    if (type.startsWith("org.apache.cxf.")) {
      return new CxfStack(context);
    }
    if (type.startsWith("com.sun.xml.ws.")) {
      return new MetroStack(context);
    }
    throw new WebServiceException(
        "bftdc's JAX-WS handlers work on CXF and Metro, and this is " + type);
  }

  boolean oneWay();

  /** Whether a service's caller will not get the fault that a handler throws. */
  default boolean dropsRefusal() {
    return oneWay();
  }

  /** The action of a client's call; empty if it has none. */
  String action();

  /** Sees to it that a client's call ends, and as soon as the stack allows. */
  void watch(OutboundCall call);

  /** Sees to it that a service runs and ends on the handler's thread, or refuses its call. */
  void keepToThread() throws SoapFault;

  /** The path of a request that came to a server other than a servlet container. */
  Optional<String> path();
}
