package org.bftdc.internal.node.serve;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.engine.MessageReceiver;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.call.MemberQuota;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Hands verified messages to the node's machines, and puts their answers on the response. */
final class ProtocolReceiver implements MessageReceiver {
  /** A correct member uses two connections, and one for a probe. */
  private static final int MAX_ENVELOPES_EACH = 8;

  private final MemberQuota envelopes = new MemberQuota(MAX_ENVELOPES_EACH);
  private final String ownUrl;
  private final Supplier<Group> group;
  private final EnvelopeSecurity security;
  private final Map<Role, Runner> runners = new ConcurrentHashMap<>();
  private final Map<Port, UnsignedEndpoint> unsigned = new ConcurrentHashMap<>();

  ProtocolReceiver(String ownUrl, Supplier<Group> group, EnvelopeSecurity security) {
    this.group = group;
    this.ownUrl = ownUrl;
    this.security = security;
  }

  void attach(Role role, Runner runner) {
    runners.put(role, runner);
  }

  void attach(Port port, UnsignedEndpoint endpoint) {
    unsigned.put(port, endpoint);
  }

  boolean servesUnsigned(Port port) {
    return unsigned.containsKey(port);
  }

  @Override
  public void receive(MessageContext context) throws AxisFault {
    Exchange exchange = Exchange.of(context).orElseThrow();
    Port port = Port.named(exchange.service()).orElseThrow();
    Digest signer = exchange.signer();
    try {
      exchange.respond(
          context,
          signer == null
              ? requireNonNull(unsigned.get(port)).serve(exchange.envelope())
              : deliver(exchange, port, signer));
    } catch (SoapFault fault) {
      exchange.refuse(context, fault);
    }
  }

  private @Nullable Envelope deliver(Exchange exchange, Port port, Digest signer) throws SoapFault {
    Map<Role, List<Integer>> byRole = new EnumMap<>(Role.class);
    exchange
        .messages()
        .forEach(
            (index, message) ->
                byRole
                    .computeIfAbsent(message.kind().receiver(), role -> new ArrayList<>())
                    .add(index));
    if (!runners.keySet().containsAll(byRole.keySet())) {
      throw SoapFault.receiver("this node is not running in the role that the message is for");
    }
    if (!envelopes.take(signer)) {
      throw SoapFault.receiver(
          "busy: this node is handling " + MAX_ENVELOPES_EACH + " envelopes from the same sender");
    }
    SortedMap<Integer, Message> answers = new TreeMap<>();
    try {
      byRole.forEach(
          (role, indexes) ->
              requireNonNull(runners.get(role))
                  .carry(
                      indexes.stream()
                          .<Event>map(
                              i ->
                                  new Event.Received(
                                      signer, requireNonNull(exchange.messages().get(i))))
                          .toList())
                  .join()
                  .forEach((i, answer) -> answers.put(indexes.get(i), answer)));
    } catch (CompletionException e) {
      throw SoapFault.receiver("the node has stopped");
    } finally {
      envelopes.giveBack(signer);
    }
    if (answers.isEmpty()) {
      return null;
    }
    Envelope reply = Mapping.writeAnswers(port, exchange.envelope(), answers, ownUrl);
    security.sign(reply, group.get());
    return reply;
  }
}
