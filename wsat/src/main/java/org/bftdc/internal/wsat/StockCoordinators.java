package org.bftdc.internal.wsat;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.soap.StockContext;
import org.bftdc.internal.runtime.store.NodeStore;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Endpoint;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;

/** Decides which stock coordinators' transactions a node joins, and knows one again. */
public final class StockCoordinators {
  /** For a context with no Expires: the usual transaction timeout of application servers. */
  private static final long DEFAULT_LIFE = 300_000;

  private static final int MAX_CONTEXT_CHARS = 32 << 10;

  private final NodeContext node;
  private final PrivateGroup group = new PrivateGroup();

  /** Forgetting one is safe: its later work registers as another branch. */
  private final Map<Digest, Scope> recent = new LinkedHashMap<>(16, 0.75f, true);

  public StockCoordinators(NodeContext node) {
    this.node = node;
  }

  /** Whether a store for work under stock coordinators is needed, or may still hold some. */
  public static boolean inUse(NodeContext node, String store) {
    return !node.config().stock().coordinators().isEmpty()
        || new NodeStore(node.config(), store).exists();
  }

  /** The scope of a context that has no Activation, if the configuration allows its coordinator. */
  public Scope join(Element context) throws SoapFault {
    String identifier = Xml.text(StockXml.required(context, "Identifier"));
    if (identifier.startsWith(ContextXml.IDENTIFIER_PREFIX)) {
      throw StockXml.invalid(
          "the context is a group's, but a stack on its way dropped the reference parameter Activation");
    }
    StockXml.checkType(context);
    // Between transaction managers every known stack speaks SOAP 1.1, and some speak nothing else.
    Endpoint registration =
        Endpoint.read(StockXml.required(context, "RegistrationService"), Soap.V11);
    if (!node.config().stock().mayJoin(registration.address())) {
      throw StockXml.invalid(
          "the context is not one of this node's group, and the setting stock-coordinators does not allow "
              + registration.address());
    }
    long life =
        Math.min(StockXml.expires(context, DEFAULT_LIFE), node.config().tuning().maxExpiry());
    String frozen = StockXml.serialize(context);
    if (frozen.length() > MAX_CONTEXT_CHARS) {
      throw StockXml.invalid("the context is over " + (MAX_CONTEXT_CHARS >> 10) + " KB");
    }
    // Not the parameters' XML, whose prefixes and declarations differ from hop to hop.
    Encoder name = new Encoder().text(identifier).text(registration.address());
    Element holder = Xml.add(Xml.newDocument(), Endpoint.TICKET);
    registration.parameters().forEach(p -> name.text(Xml.text(StockXml.appendParsed(p, holder))));
    return scope(Digest.of(name.bytes()), life, new StockContext(registration, frozen));
  }

  private synchronized Scope scope(Digest name, long life, Scope.Superior superior)
      throws SoapFault {
    long now = node.clock().millis();
    Scope scope =
        recent.computeIfAbsent(name, key -> new Scope(group.activate(key, now, life), superior));
    if (recent.size() > node.config().tuning().maxOpen()) {
      recent.remove(recent.keySet().iterator().next());
    }
    if (scope.activation().statement().expires() <= now) {
      throw StockXml.invalidState("the transaction has expired");
    }
    return scope;
  }

  /** A scope that {@link #join} gave lately, by its Activation's nonce. */
  public synchronized Optional<Scope> find(Digest nonce) {
    return Optional.ofNullable(recent.get(nonce));
  }
}
