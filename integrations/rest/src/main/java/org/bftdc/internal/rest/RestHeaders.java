package org.bftdc.internal.rest;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallResult;
import org.bftdc.internal.runtime.call.Downstream;
import org.greenbytes.http.sfv.BooleanItem;
import org.greenbytes.http.sfv.ByteSequenceItem;
import org.greenbytes.http.sfv.Item;
import org.greenbytes.http.sfv.ListElement;
import org.greenbytes.http.sfv.Parser;
import org.greenbytes.http.sfv.StringItem;
import org.jspecify.annotations.Nullable;

/** The headers of a call and of its reply, and which of them must be signed. */
public final class RestHeaders {
  static final String TO = "bftdc-to";
  static final String CALL = "bftdc-call";
  static final String CONTEXT = "bftdc-context";
  public static final String INVITATION = "bftdc-invitation";
  static final String RESULT = "bftdc-result";
  static final String REGISTRATIONS = "bftdc-registrations";
  static final String REFUSED = "bftdc-refused";
  static final String CONTENT_TYPE = "content-type";

  /** Half of what servers usually allow for all headers. */
  private static final int MAX_REGISTRATIONS_CHARS = 4096;

  private static final int MAX_REASON_CHARS = 400;

  private RestHeaders() {}

  /** The error for a body that is past the limit. */
  public static String tooLarge(String what, int maxBytes) {
    return "a " + what + " in a transaction may have " + (maxBytes >> 10) + " KB (max-message-kb)";
  }

  /** The header of a reply that refuses a call before the service has seen it. It is not signed. */
  public static Map<String, String> refusal(String reason) {
    return Map.of(REFUSED, ascii(reason));
  }

  static List<String> signedInRequest(HttpMessage request) {
    return signed(
        request, List.of("@method", "@path", "@query", TO, CALL), List.of(CONTEXT, INVITATION));
  }

  static List<String> signedInReply(HttpMessage reply, HttpMessage request) {
    return MessageSignatures.components(
        signed(reply, List.of("@status", RESULT), List.of(REGISTRATIONS)),
        signedInRequest(request));
  }

  /** Clients and servers add and drop the type of an empty body as they please. */
  private static List<String> signed(
      HttpMessage message, List<String> always, List<String> ifPresent) {
    List<String> names = new ArrayList<>(always);
    ifPresent.stream().filter(name -> message.get(name) != null).forEach(names::add);
    names.add(MessageSignatures.CONTENT_DIGEST);
    if (message.get(CONTENT_TYPE) != null
        && !MessageSignatures.digest(new byte[0])
            .equals(message.get(MessageSignatures.CONTENT_DIGEST))) {
      names.add(CONTENT_TYPE);
    }
    return names;
  }

  static String context(Signed<Activation> activation) {
    return MessageSignatures.bytes(activation.encode());
  }

  static Signed<Activation> activation(String context) throws CallException {
    List<Signed<?>> records = records(CONTEXT, context);
    if (records.size() != 1 || !records.get(0).is(Activation.class)) {
      throw CallException.refused("its header " + CONTEXT + " must hold one Activation");
    }
    return records.get(0).as(Activation.class);
  }

  /** The error does not repeat the text, which is a private key. */
  static @Nullable Invitation invitation(@Nullable String text) throws CallException {
    try {
      return text == null ? null : new Invitation(Digest.parse(text.strip()));
    } catch (IllegalArgumentException e) {
      throw CallException.refused("its header " + INVITATION + " is malformed");
    }
  }

  private static List<Signed<?>> records(String header, String value) throws CallException {
    List<Signed<?>> records = new ArrayList<>();
    try {
      for (ListElement<?> element : Parser.parseList(value).get()) {
        if (!(element instanceof ByteSequenceItem record)) {
          throw new IllegalArgumentException("no byte sequence");
        }
        records.add(Signed.decode(MessageSignatures.bytes(record)));
      }
    } catch (IllegalArgumentException | MalformedException e) {
      throw CallException.refused("its header " + header + " is malformed");
    }
    return records;
  }

  /** Registrations that do not fit are left out. The replicas hold them anyway. */
  static Map<String, String> write(CallResult result) {
    List<String> listed = new ArrayList<>();
    int length = 0;
    for (Signed<Registration> registration : result.downstream().registrations()) {
      String text = MessageSignatures.bytes(registration.encode());
      length += text.length() + 2;
      if (length <= MAX_REGISTRATIONS_CHARS) {
        listed.add(text);
      }
    }
    boolean complete = result.downstream().complete() && length <= MAX_REGISTRATIONS_CHARS;
    String aborted = result.aborted();
    Map<String, String> headers = new HashMap<>();
    headers.put(
        RESULT,
        aborted != null
            ? "aborted;reason=" + StringItem.valueOf(ascii(aborted)).serialize()
            : complete ? "ok;complete" : "ok");
    if (!listed.isEmpty()) {
      headers.put(REGISTRATIONS, String.join(", ", listed));
    }
    return headers;
  }

  /** Of a reply whose signature has been checked. */
  static CallResult read(HttpMessage reply) throws CallException {
    Item<?> result;
    try {
      result = Parser.parseItem(requireNonNull(reply.get(RESULT)));
    } catch (IllegalArgumentException e) {
      throw CallException.refused("its header " + RESULT + " is malformed");
    }
    String listed = Objects.requireNonNullElse(reply.get(REGISTRATIONS), "");
    Downstream downstream =
        new Downstream(
            Signed.select(records(REGISTRATIONS, listed), Registration.class),
            result.getParams().get("complete") instanceof BooleanItem flag && flag.get());
    return "ok".equals(result.get())
        ? CallResult.success(downstream)
        : CallResult.failure(
            downstream,
            result.getParams().get("reason") instanceof StringItem reason
                ? Text.line(reason.get())
                : "it gave no reason");
  }

  private static String ascii(String text) {
    return text.substring(0, Math.min(text.length(), MAX_REASON_CHARS)).replaceAll("[^ -~]", "?");
  }
}
