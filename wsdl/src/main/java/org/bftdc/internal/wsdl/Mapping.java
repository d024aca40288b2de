package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.w3c.dom.Element;

/**
 * Protocol messages as SOAP envelopes. One message is a standard WS-Coordination or WS-AT envelope;
 * several for one node are a Batch of the same elements. Answers go on the HTTP response.
 */
public final class Mapping {
  public static final int MAX_BATCH = 256;

  private static final QName BATCH = Names.bftdc("Batch");
  private static final QName BATCH_RESPONSE = Names.bftdc("BatchResponse");
  private static final QName ITEM = Names.bftdc("Item");

  /** A message that has been found in an envelope, but not yet read. */
  public record Item(Port port, Digest tx, Digest branch, Element payload) {
    public Message read() throws SoapFault {
      return Payloads.read(port, tx, branch, payload);
    }
  }

  private Mapping() {}

  public static Port portFor(List<Message> messages) {
    return messages.size() == 1 ? Port.of(messages.get(0).kind()) : Port.BATCH;
  }

  public static Envelope write(List<Message> messages, String ownUrl, String peerUrl) {
    String to = portFor(messages).at(peerUrl);
    if (messages.size() == 1) {
      return single(messages.get(0), ownUrl, to);
    }
    Envelope envelope = Envelope.request(Soap.V11, Names.action(BATCH), to);
    Element batch = Xml.add(envelope.body(), BATCH);
    for (Message message : messages) {
      Element item = Xml.add(batch, ITEM);
      item.setAttributeNS(null, "service", Port.of(message.kind()).service());
      item.setAttributeNS(null, "transaction", message.tx().toString());
      if (!message.branch().equals(Digest.ZERO)) {
        item.setAttributeNS(null, "branch", message.branch().toString());
      }
      Payloads.write(message, ownUrl, item);
    }
    return envelope;
  }

  private static Envelope single(Message message, String ownUrl, String to) {
    Envelope envelope;
    QName name = Payloads.name(message.kind(), message.records());
    if (name.equals(Payloads.UNKNOWN)) {
      SoapFault fault =
          new SoapFault(
              Names.wsat("UnknownTransaction"), "the participant does not know this branch");
      envelope = Envelope.request(Soap.V11, fault.action(), to);
      Payloads.write(message, ownUrl, detail(fault, envelope));
    } else {
      envelope = Envelope.request(Soap.V11, Names.action(name), to);
      Payloads.write(message, ownUrl, envelope.body());
    }
    if (name.getNamespaceURI().equals(Names.WSAT)) {
      Xml.add(Xml.add(envelope.header(), Names.wsa("ReplyTo")), Names.wsa("Address"), Names.NONE);
      // WS-AT wants a From on the notifications that expect another in return.
      if (!Set.of("Committed", "Aborted", "ReadOnly").contains(name.getLocalPart())) {
        Port own =
            switch (message.kind().sender()) {
              case REPLICA -> Port.COORDINATOR;
              case PARTICIPANT -> Port.PARTICIPANT;
              case INITIATOR -> Port.INITIATOR;
            };
        RecordXml.writeEndpoint(
            Xml.add(envelope.header(), Names.wsa("From")),
            own.at(ownUrl),
            message.tx(),
            message.branch());
      }
    }
    parameter(envelope, RecordXml.TRANSACTION, message.tx());
    if (!message.branch().equals(Digest.ZERO)) {
      parameter(envelope, RecordXml.BRANCH, message.branch());
    }
    return envelope;
  }

  private static void parameter(Envelope envelope, QName name, Digest value) {
    envelope
        .add(name, value.toString())
        .setAttributeNS(Names.WSA, "wsa:IsReferenceParameter", "true");
  }

  /** The messages in an envelope that came to this port. */
  public static List<Item> items(Port port, Envelope envelope) throws SoapFault {
    SoapFault fault = envelope.fault();
    Element payload = fault == null ? envelope.payload() : detailOf(envelope);
    String action = fault == null ? Names.action(Xml.name(payload)) : fault.action();
    if (!action.equals(envelope.required(Envelope.ACTION))) {
      throw new SoapFault(Names.wsa("ActionNotSupported"), "the action of this body is " + action);
    }
    if (port != Port.BATCH) {
      return List.of(
          new Item(
              port,
              RecordXml.id(envelope.required(RecordXml.TRANSACTION)),
              RecordXml.id(envelope.text(RecordXml.BRANCH)),
              payload));
    }
    List<Element> children = Xml.children(payload);
    if (!Xml.is(payload, BATCH) || children.size() > MAX_BATCH) {
      throw SoapFault.sender(
          "malformed message: a Batch of at most " + MAX_BATCH + " items is expected");
    }
    List<Item> items = new ArrayList<>();
    for (Element item : children) {
      Port target =
          Port.named(item.getAttribute("service"))
              .filter(p -> p != Port.BATCH)
              .orElseThrow(() -> SoapFault.sender("malformed message: an Item names no service"));
      items.add(
          new Item(
              target,
              RecordXml.id(item.getAttribute("transaction")),
              RecordXml.id(item.getAttribute("branch")),
              only(item)));
    }
    return items;
  }

  /** The response that carries answers, each under the index of the message that it answers. */
  public static Envelope writeAnswers(
      Port port, Envelope request, SortedMap<Integer, Message> answers, String ownUrl) {
    if (port == Port.BATCH) {
      Envelope reply = request.reply(Names.action(BATCH_RESPONSE));
      Element batch = Xml.add(reply.body(), BATCH_RESPONSE);
      answers.forEach(
          (index, answer) -> {
            Element item = Xml.add(batch, Names.bftdc("Answer"));
            item.setAttributeNS(null, "index", index.toString());
            Payloads.write(answer, ownUrl, item);
          });
      return reply;
    }
    Message answer = answers.values().iterator().next();
    Refusal refusal = answer.refusal();
    if (refusal == null) {
      Envelope reply = request.reply(Names.action(Payloads.name(answer.kind(), List.of())));
      Payloads.write(answer, ownUrl, reply.body());
      return reply;
    }
    SoapFault fault = new SoapFault(code(port, refusal.reason()), refusal.detail());
    Envelope reply = request.reply(fault.action());
    Payloads.write(answer, ownUrl, detail(fault, reply));
    return reply;
  }

  private static QName code(Port port, Reason reason) {
    if (port == Port.ACTIVATION || port == Port.REGISTRATION) {
      return Names.wscoor(
          port == Port.ACTIVATION ? "CannotCreateContext" : "CannotRegisterParticipant");
    }
    return switch (reason) {
      case NOT_KNOWN, UNSEEN, TOO_OLD, BEFORE_REJOIN -> Names.wsat("UnknownTransaction");
      default -> Names.wscoor("InvalidParameters");
    };
  }

  /** The answers in a response, each under the index of the message that it answers. */
  public static SortedMap<Integer, Message> readAnswers(List<Message> sent, Envelope reply)
      throws SoapFault {
    SortedMap<Integer, Message> answers = new TreeMap<>();
    if (sent.size() == 1) {
      answers.put(
          0,
          Payloads.readAnswer(
              sent.get(0), reply.fault() == null ? reply.payload() : detailOf(reply)));
      return answers;
    }
    for (Element item : Xml.children(Xml.required(reply.body(), BATCH_RESPONSE))) {
      String index = item.getAttribute("index");
      int at =
          !index.isEmpty()
                  && index.length() < 5
                  && index.chars().allMatch(c -> c >= '0' && c <= '9')
              ? Integer.parseInt(index)
              : sent.size();
      if (at >= sent.size()) {
        throw SoapFault.sender("malformed message: an Answer's index is not that of a message");
      }
      answers.put(at, Payloads.readAnswer(sent.get(at), only(item)));
    }
    return answers;
  }

  private static Element detail(SoapFault fault, Envelope envelope) {
    return Xml.add(fault.writeTo(envelope), SoapFault.detailName(envelope.version()));
  }

  private static Element detailOf(Envelope envelope) throws SoapFault {
    return only(Xml.required(envelope.payload(), SoapFault.detailName(envelope.version())));
  }

  private static Element only(Element parent) throws SoapFault {
    List<Element> children = Xml.children(parent);
    if (children.size() != 1) {
      throw SoapFault.sender(
          "malformed message: " + parent.getLocalName() + " must hold one element");
    }
    return children.get(0);
  }
}
