package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.List;
import java.util.StringTokenizer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Refusal;
import org.w3c.dom.Element;

/** One protocol message as one element: a standard one where there is one, with records inside. */
final class Payloads {
  static final QName UNKNOWN = Names.bftdc("UnknownTransaction");
  static final QName REFUSED = Names.bftdc("Refused");

  private static final String PANEL = "panel";
  private static final String DECIDED = "decided";
  private static final String MISSING = "missing";
  private static final String INQUIRY = "inquiry";

  private static final Pattern INDEX = Pattern.compile("\\d{1,4}");

  private Payloads() {}

  /** The element's name, which for some kinds follows from what the first record says. */
  static QName name(Kind kind, List<Signed<?>> records) {
    Statement lead = records.isEmpty() ? null : records.get(0).statement();
    boolean commit =
        lead instanceof Request request
            ? request.wanted() == Outcome.COMMIT
            : lead instanceof Decision decision
                ? decision.outcome() == Outcome.COMMIT
                : lead instanceof Ack ack && ack.outcome() == Outcome.COMMIT;
    return switch (kind) {
      case ACTIVATE -> Names.wscoor("CreateCoordinationContext");
      case ACTIVATED -> Names.wscoor("CreateCoordinationContextResponse");
      case REGISTER -> Names.wscoor("Register");
      case REGISTERED -> Names.wscoor("RegisterResponse");
      case REQUEST, OUTCOME -> Names.wsat(commit ? "Commit" : "Rollback");
      case RESULT, ACK -> Names.wsat(commit ? "Committed" : "Aborted");
      case PREPARE -> Names.wsat("Prepare");
      case VOTE -> Names.wsat(lead instanceof Vote vote ? name(vote.choice()) : "Aborted");
      // Earlier releases read an inquiry as an Unknown with no record, and refuse that item.
      case UNKNOWN, INQUIRY -> UNKNOWN;
      case TIMEOUT -> Names.bftdc("Timeout");
      case BA_PRE_PREPARE -> Names.bftdc("BaPrePrepare");
      case BA_PREPARE -> Names.bftdc("BaPrepare");
      case BA_COMMIT -> Names.bftdc("BaCommit");
      case VIEW_CHANGE -> Names.bftdc("ViewChange");
      case NEW_VIEW -> Names.bftdc("NewView");
      // Release 0.1a ignores the attributes that tell these apart, and refuses only that item.
      case FETCH, DECIDED, MISSING -> Names.bftdc("Fetch");
      case PROOF -> Names.bftdc("Proof");
      case REFUSED -> REFUSED;
    };
  }

  private static String name(Choice choice) {
    return switch (choice) {
      case PREPARED -> "Prepared";
      case READ_ONLY -> "ReadOnly";
      case ABORTED -> "Aborted";
    };
  }

  static void write(Message message, String ownUrl, Element parent) {
    Element payload = Xml.add(parent, name(message.kind(), message.records()));
    Xml.declare(payload, RecordXml.RECORD);
    Statement lead = message.records().isEmpty() ? null : message.records().get(0).statement();
    Refusal refusal = message.refusal();
    if (message.kind() == Kind.ACTIVATE) {
      if (lead instanceof Activation activation) {
        Xml.add(
            payload,
            Names.wscoor("Expires"),
            Long.toString(activation.expires() - activation.created()));
      }
      Xml.add(payload, Names.wscoor("CoordinationType"), Names.WSAT);
    } else if (message.kind() == Kind.ACTIVATED) {
      Element context = Xml.add(payload, ContextXml.CONTEXT);
      Xml.add(context, Names.wscoor("Identifier"), ContextXml.identifier(message.tx()));
      Xml.add(context, Names.wscoor("CoordinationType"), Names.WSAT);
      endpoint(context, "RegistrationService", Port.REGISTRATION.at(ownUrl), message);
    } else if (message.kind() == Kind.REGISTER && lead instanceof Registration registration) {
      Xml.add(
          payload, Names.wscoor("ProtocolIdentifier"), Names.protocol(registration.durability()));
      endpoint(payload, "ParticipantProtocolService", Text.line(registration.endpoint()), message);
    } else if (message.kind() == Kind.REGISTERED) {
      endpoint(payload, "CoordinatorProtocolService", Port.COORDINATOR.at(ownUrl), message);
    } else if (!message.panel().isEmpty()) {
      payload.setAttributeNS(
          null,
          PANEL,
          message.panel().stream().map(String::valueOf).collect(Collectors.joining(" ")));
    } else if (message.kind() == Kind.INQUIRY) {
      payload.setAttributeNS(null, INQUIRY, "true");
    } else if (message.kind() == Kind.DECIDED || message.kind() == Kind.MISSING) {
      payload.setAttributeNS(
          null,
          message.kind() == Kind.DECIDED ? DECIDED : MISSING,
          message.transactions().stream().map(Digest::toString).collect(Collectors.joining(" ")));
    } else if (refusal != null) {
      payload.setAttributeNS(null, "reason", refusal.reason().name());
      payload.setTextContent(Text.line(refusal.detail()));
    }
    RecordXml.write(message.records(), payload);
  }

  private static void endpoint(Element parent, String name, String address, Message message) {
    RecordXml.writeEndpoint(
        Xml.add(parent, Names.wscoor(name)), address, message.tx(), message.branch());
  }

  static Message read(Port port, Digest tx, Digest branch, Element payload) throws SoapFault {
    List<Signed<?>> records = RecordXml.read(payload);
    // WS-AT calls both a no vote and the ack of a rollback Aborted. The record tells them apart.
    boolean ack = !records.isEmpty() && records.get(0).is(Ack.class);
    for (Kind kind : Kind.values()) {
      if (Port.of(kind) == port
          && !kind.isAnswer()
          && (kind == Kind.ACK) == ack
          && Xml.is(payload, name(kind, records))) {
        if (kind == Kind.FETCH && payload.hasAttribute(DECIDED)) {
          return Message.listing(Kind.DECIDED, branch, ids(payload.getAttribute(DECIDED)));
        } else if (kind == Kind.FETCH && payload.hasAttribute(MISSING)) {
          return Message.listing(Kind.MISSING, branch, ids(payload.getAttribute(MISSING)));
        } else if (kind == Kind.UNKNOWN && payload.hasAttribute(INQUIRY)) {
          return new Message(Kind.INQUIRY, tx, branch, List.of());
        }
        Message message = new Message(kind, tx, branch, records);
        return kind == Kind.BA_PRE_PREPARE ? message.forPanel(panel(payload)) : message;
      }
    }
    throw SoapFault.sender(
        "malformed message: "
            + port.service()
            + " takes no "
            + payload.getLocalName()
            + " with these records");
  }

  private static List<Digest> ids(String list) throws SoapFault {
    List<Digest> ids = new ArrayList<>();
    for (StringTokenizer words = new StringTokenizer(list); words.hasMoreTokens(); ) {
      ids.add(RecordXml.id(words.nextToken()));
    }
    return ids;
  }

  private static List<Integer> panel(Element payload) throws SoapFault {
    List<Integer> indexes = new ArrayList<>();
    for (StringTokenizer words = new StringTokenizer(payload.getAttribute(PANEL));
        words.hasMoreTokens(); ) {
      String word = words.nextToken();
      if (!INDEX.matcher(word).matches()) {
        throw SoapFault.sender("malformed message: a panel is a list of replicas' indexes");
      }
      indexes.add(Integer.valueOf(word));
    }
    return indexes;
  }

  static Message readAnswer(Message request, Element payload) throws SoapFault {
    if (Xml.is(payload, REFUSED)) {
      String reason = payload.getAttribute("reason");
      // A later release may have more reasons.
      Reason known =
          Stream.of(Reason.values())
              .filter(r -> r.name().equals(reason))
              .findFirst()
              .orElse(Reason.MALFORMED);
      return request.refuse(new Refusal(known, Text.line(Xml.text(payload))));
    }
    Kind answer = request.kind() == Kind.ACTIVATE ? Kind.ACTIVATED : Kind.REGISTERED;
    if (Port.of(answer) != Port.of(request.kind()) || !Xml.is(payload, name(answer, List.of()))) {
      throw SoapFault.sender(
          "malformed message: " + payload.getLocalName() + " does not answer " + request.kind());
    }
    return request.answer(answer);
  }
}
