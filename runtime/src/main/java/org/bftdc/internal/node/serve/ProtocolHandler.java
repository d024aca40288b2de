package org.bftdc.internal.node.serve;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.Port;
import org.bftdc.internal.wsdl.SoapFault;

/** Intercepts one phase's messages: reads them, and checks that the signer's role fits. */
final class ProtocolHandler extends ExchangeHandler {
  private final Set<Port> ports;
  private final Supplier<Group> group;

  private ProtocolHandler(String name, Supplier<Group> group, Port... ports) {
    super(name);
    this.ports = Set.of(ports);
    this.group = group;
  }

  static List<ProtocolHandler> all(Supplier<Group> group) {
    return List.of(
        new ProtocolHandler("registration", group, Port.ACTIVATION, Port.REGISTRATION),
        new ProtocolHandler(
            "voting", group, Port.COMPLETION, Port.COORDINATOR, Port.PARTICIPANT, Port.INITIATOR),
        new ProtocolHandler("agreement", group, Port.AGREEMENT));
  }

  @Override
  void handle(Exchange exchange, Port port) throws SoapFault {
    for (int i = 0; i < exchange.items().size(); i++) {
      Mapping.Item item = exchange.items().get(i);
      if (ports.contains(item.port())) {
        Message message = item.read();
        Digest signer = requireNonNull(exchange.signer());
        Role needed = message.kind().sender();
        if (!group.get().hasRole(signer, needed)) {
          throw new SoapFault(
              Names.wsse("FailedAuthentication"),
              "wrong role: "
                  + item.payload().getLocalName()
                  + " must come from the role "
                  + needed.label()
                  + ", which "
                  + group.get().nameOf(signer)
                  + " does not have");
        }
        exchange.messages().put(i, message);
      }
    }
  }
}
