package org.bftdc.internal.wsdl;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A one-way message from a stock peer.
 *
 * @param ticket our own reference parameter, as echoed; empty if it is missing
 * @param senders where an answer may go if the sender is not known, best first
 * @param faultTargets where a fault may go, best first
 * @param refusal completed with a fault that has no target, and so goes on the HTTP response
 */
public record Notification(
    Port port,
    Notice notice,
    String ticket,
    @Nullable String messageId,
    List<Endpoint> senders,
    List<Endpoint> faultTargets,
    CompletableFuture<SoapFault> refusal) {

  public static Notification read(Port port, Envelope envelope) throws SoapFault {
    Dialect dialect = Dialect.of(envelope);
    // 2006/06 asks for From, but Liberty and Metro send a real ReplyTo in its place.
    List<Endpoint> senders =
        Stream.of(Endpoint.in(envelope, "ReplyTo"), Endpoint.in(envelope, "From"))
            .flatMap(Optional::stream)
            .toList();
    return new Notification(
        port,
        notice(port, envelope, dialect),
        Objects.toString(envelope.text(Endpoint.TICKET), ""),
        envelope.text(dialect.name(Envelope.MESSAGE_ID)),
        senders,
        Stream.concat(Endpoint.in(envelope, "FaultTo").stream(), senders.stream()).toList(),
        new CompletableFuture<>());
  }

  private static Notice notice(Port port, Envelope envelope, Dialect dialect) throws SoapFault {
    if (envelope.fault() != null) {
      return Notice.FAULT;
    }
    for (Notice notice : Notice.takenBy(port)) {
      if (dialect.has(notice) && Xml.is(envelope.payload(), dialect.name(notice.element()))) {
        StockXml.payload(envelope, notice.element());
        return notice;
      }
    }
    throw new SoapFault(
        Names.wsa("ActionNotSupported"),
        port.service() + " takes no " + Xml.name(envelope.payload()));
  }
}
