package org.bftdc.internal.wsat;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.wsdl.Notice;
import org.bftdc.internal.wsdl.Notification;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.slf4j.Logger;

/** Where one machine meets stock peers: its tickets, its transport and its runner. */
public final class Mailbox {
  private static final Logger LOG = Log.of(Mailbox.class);

  /** A notification whose ticket this mailbox issued. */
  public record Heard(Ticket ticket, Notification message) implements Event.Local {}

  /**
   * A prepared participant asks for its outcome with a ticket that may be a lost store's, or
   * forged.
   */
  public record Claimed(Ticket ticket, Notification message) implements Event.Local {}

  private final Wire wire;
  private final Tickets tickets;
  private final CompletableFuture<Runner> runner = new CompletableFuture<>();

  public Mailbox(Wire wire, Digest storeId) {
    this.wire = wire;
    this.tickets = new Tickets(storeId);
  }

  public Wire wire() {
    return wire;
  }

  public Tickets tickets() {
    return tickets;
  }

  /** Takes the machine's runner, once the machine has read its store. */
  public void attach(Runner started) {
    runner.complete(started);
  }

  /** Queues an event. One that comes while the machine starts waits for that. */
  @SuppressWarnings("FutureReturnValueIgnored") // Queueing cannot fail.
  public void submit(Event event) {
    runner.thenAccept(started -> started.submit(event));
  }

  /** Returns once the event's effects are on the disk and out. */
  public void await(Event event) throws SoapFault {
    try {
      runner.join().exchange(List.of(event)).join();
    } catch (CompletionException e) {
      throw SoapFault.receiver("the node has stopped");
    }
  }

  /** Hands each notification to the mailbox that issued its ticket for one of these uses. */
  public static WsatTransport.Listener route(List<Mailbox> mailboxes, Set<Ticket.Use> uses) {
    return message -> {
      for (Mailbox mailbox : mailboxes) {
        Optional<Ticket> ticket =
            mailbox.tickets.open(message.ticket()).filter(t -> uses.contains(t.use()));
        if (ticket.isPresent()) {
          mailbox.await(new Heard(ticket.get(), message));
          return;
        }
      }
      Optional<Ticket> claimed = Tickets.claimed(message.ticket());
      if (claimed.isPresent()
          && claimed.get().use() == Ticket.Use.DURABLE
          && message.port() == Port.COORDINATOR
          && (message.notice() == Notice.PREPARED || message.notice() == Notice.REPLAY)
          && mailboxes.get(0).wire.canAnswer(message)) {
        mailboxes.get(0).await(new Claimed(claimed.get(), message));
        return;
      }
      // Its seal stays out of the log. The ticket may be that of a lost store, under which anything
      // can have been promised.
      if (!message.notice().terminal()) {
        String problem =
            "this node's store did not issue the ticket '"
                + Text.line(message.ticket()).replaceFirst("\\.\\w*$", "")
                + "', so nothing is presumed about its transaction";
        LOG.warn("cannot answer a {}: {}", message.notice().element().getLocalPart(), problem);
        mailboxes.get(0).wire.sendFault(message, null, StockXml.unknownTransaction(problem));
      }
    };
  }
}
