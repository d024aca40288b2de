package org.bftdc.internal.node.serve;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.kernel.TransportUtils;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.wsdl.Dialect;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** One SOAP request on its way through the handlers, and its HTTP response. */
public final class Exchange {
  private static final String ATTRIBUTE = Exchange.class.getName();

  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final String service;
  private final Envelope envelope;
  private final SortedMap<Integer, Message> messages = new TreeMap<>();
  private final List<Runnable> endings = new ArrayList<>();
  private @Nullable Digest signer;
  private List<Mapping.Item> items = List.of();

  Exchange(
      HttpServletRequest request, HttpServletResponse response, String service, Envelope envelope) {
    this.request = request;
    this.response = response;
    this.service = service;
    this.envelope = envelope;
  }

  /** Leaves this with the request, where the handlers find it. */
  void attach() {
    request.setAttribute(ATTRIBUTE, this);
  }

  /** The exchange behind a message; none if another Axis2 than a node's own received it. */
  public static Optional<Exchange> of(MessageContext context) {
    return Optional.ofNullable(
            (HttpServletRequest) context.getProperty(HTTPConstants.MC_HTTP_SERVLETREQUEST))
        .map(request -> (Exchange) request.getAttribute(ATTRIBUTE));
  }

  /** Runs when the request has been served, however that went. */
  public void atEnd(Runnable action) {
    endings.add(action);
  }

  void end() {
    endings.forEach(Runnable::run);
  }

  public String service() {
    return service;
  }

  public Envelope envelope() {
    return envelope;
  }

  HttpServletRequest request() {
    return request;
  }

  public String remoteAddress() {
    return request.getRemoteAddr();
  }

  /** Null for an unsigned message that the configuration lets in. */
  public @Nullable Digest signer() {
    return signer;
  }

  void signedBy(Digest key) {
    signer = key;
  }

  List<Mapping.Item> items() {
    return items;
  }

  void holds(List<Mapping.Item> found) {
    items = found;
  }

  /** The items that the handlers have read so far, by index. */
  SortedMap<Integer, Message> messages() {
    return messages;
  }

  /** Answers with an envelope, or with an empty 202. */
  void respond(MessageContext context, @Nullable Envelope reply) throws AxisFault {
    TransportUtils.setResponseWritten(context, true);
    try {
      if (reply == null) {
        response.setStatus(HttpServletResponse.SC_ACCEPTED);
        response.setContentLength(0);
      } else {
        SoapFault fault = reply.fault();
        write(
            response,
            fault == null ? HttpServletResponse.SC_OK : fault.httpStatus(reply.version()),
            reply);
      }
    } catch (IOException | SoapFault e) {
      throw AxisFault.makeFault(e);
    }
  }

  /** Answers with an unsigned fault: signing for a stranger would be work that anyone can cause. */
  void refuse(MessageContext context, SoapFault fault) throws AxisFault {
    respond(context, Dialect.refusal(envelope, fault));
  }

  public static void write(HttpServletResponse response, int status, Envelope envelope)
      throws IOException {
    byte[] bytes = envelope.bytes();
    response.setStatus(status);
    response.setContentType(envelope.version().contentType());
    response.setContentLength(bytes.length);
    response.getOutputStream().write(bytes);
  }
}
