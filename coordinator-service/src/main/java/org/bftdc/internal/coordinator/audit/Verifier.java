package org.bftdc.internal.coordinator.audit;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.Provider;
import java.security.Signature;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.format.ResolverStyle;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.bftdc.internal.node.operator.AuditDocuments;
import org.bftdc.internal.node.operator.Documents;
import org.bftdc.internal.node.operator.Formats;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.group.StockParty;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.keys.P256Invitations;

/** Checks a receipt or evidence against a group file. It needs no key, store or network. */
public final class Verifier {
  /** ISO 8601 with a zone, in the ways that people and tools write it. */
  public static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE_TIME)
          .appendPattern("[XXX][XX][X]")
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  private final RecordSigner recordSigner;

  /** The text is not a document that this release reads, so nothing is known of its validity. */
  public static final class UnreadableException extends IOException {
    private static final long serialVersionUID = 1L;

    UnreadableException(String cause) {
      super(cause);
    }
  }

  /** The group's public keys, and no private one. */
  private record PublicKeys(GroupFile file, Provider provider) implements Crypto {
    @Override
    public byte[] sign(byte[] content) {
      throw new UnsupportedOperationException("a verifier has no key of its own");
    }

    @Override
    public boolean verify(Digest signer, byte[] content, byte[] signed) {
      return file.cards().stream()
          .anyMatch(card -> card.member().key().equals(signer) && verify(card, content, signed));
    }

    @Override
    public Invitation.Scheme invitations() {
      return new P256Invitations(provider);
    }

    private boolean verify(Card card, byte[] content, byte[] signed) {
      try {
        Signature signature = Signature.getInstance("SHA256withECDSA", provider);
        signature.initVerify(card.certificate().getPublicKey());
        signature.update(content);
        return signature.verify(signed);
      } catch (GeneralSecurityException e) {
        // The bytes are not a signature.
        return false;
      }
    }
  }

  public Verifier(GroupFile file) {
    Group group = StockParty.addTo(file.group());
    Crypto keys = StockParty.addTo(file.group(), new PublicKeys(file, Keyring.bestProvider()));
    recordSigner = new RecordSigner(() -> group, Digest.ZERO, keys);
  }

  /**
   * Returns what the document proves, as lines for a person.
   *
   * @throws IOException with the cause, if any part of it does not hold
   */
  public List<String> check(String text) throws IOException {
    JsonNode document;
    try {
      document = Documents.MAPPER.readTree(text);
    } catch (JsonProcessingException e) {
      String line = e.getLocation() == null ? "" : " at line " + e.getLocation().getLineNr();
      // Jackson's message goes on with details of the parser, which are cut off.
      String cause = e.getOriginalMessage().split(" \\(|: ", 2)[0];
      throw new UnreadableException("it is not JSON" + line + ": " + cause);
    }
    String kind = document.path("kind").asText();
    if (!kind.equals(AuditDocuments.RECEIPT) && !kind.equals(AuditDocuments.EVIDENCE)) {
      throw new UnreadableException("it is neither a receipt nor evidence");
    }
    int format = document.path("format").asInt();
    if (format < 1 || format > AuditDocuments.LATEST_FORMAT) {
      throw new UnreadableException(
          "its format is '"
              + document.path("format")
              + "', and this release reads formats 1 to "
              + AuditDocuments.LATEST_FORMAT);
    }
    try {
      return kind.equals(AuditDocuments.RECEIPT) ? receipt(document) : evidence(document);
    } catch (Refusal e) {
      // The rules' message speaks of a node, and there is none here.
      throw new IOException(
          e.detail()
              .replace(
                  "this node's group file is old",
                  "the given group file is old and lacks its set; try the group's current file"),
          e);
    }
  }

  private List<String> receipt(JsonNode document) throws IOException, Refusal {
    OutcomeEvidence grounds = new OutcomeEvidence(records(document));
    grounds.check(recordSigner);
    JsonNode proven = AuditDocuments.receipt(grounds, recordSigner.group());
    compare(proven, document, "");
    Group group = recordSigner.group();
    boolean several = group.sets().size() > 1;
    List<String> lines = new ArrayList<>();
    lines.add("Transaction " + grounds.tx() + " was " + Formats.ended(grounds.outcome()) + ".");
    lines.add(
        "Decided by "
            + grounds.records().stream()
                .filter(record -> record.is(BaCommit.class) || record.is(Decision.class))
                .map(record -> recordSigner.group().nameOf(record.signer()))
                .distinct()
                .sorted()
                .collect(Collectors.joining(", "))
            + (several
                ? ", in set " + group.numberOf(grounds.set()) + ", which has "
                : ", in a group of ")
            + group.in(grounds.set()).replicas().size()
            + ".");
    if (several && !document.has("initiator")) {
      lines.add(
          "It has no Activation, so it does not show that the transaction belonged to that set, or when it began. A replica's receipt does.");
    }
    for (Signed<Activation> activation : grounds.all(Activation.class)) {
      if (!group.in(grounds.set()).set().inForce(activation.statement().created())) {
        lines.add(
            "By this group file that set was not in force when the transaction began, so no participant with this file has joined it.");
      }
    }
    if (document.has("initiator")) {
      lines.add(
          "Begun by "
              + document.path("initiator").asText()
              + " at "
              + proven.path("created").asText()
              + ".");
    }
    for (JsonNode branch : document.path("branches")) {
      lines.add(
          branch.path("participant").asText()
              + (branch.path("vote").isNull()
                  ? " registered"
                  : " voted " + branch.path("vote").asText())
              + ".");
    }
    return lines;
  }

  private List<String> evidence(JsonNode document) throws IOException, Refusal {
    List<Conflict> conflicts = new ArrayList<>();
    for (JsonNode item : document.path("conflicts")) {
      List<Signed<?>> pair = records(item);
      if (pair.size() != 2) {
        throw new IOException("a conflict has two records, not " + pair.size());
      }
      Conflict conflict = new Conflict(pair.get(0), pair.get(1));
      conflict.check(recordSigner);
      conflicts.add(conflict);
    }
    if (conflicts.isEmpty()) {
      throw new IOException("it holds no conflict, and accuses nobody");
    }
    compare(AuditDocuments.evidence(conflicts, recordSigner.group()), document, "");
    return conflicts.stream()
        .map(
            c ->
                recordSigner.group().nameOf(c.accused())
                    + " "
                    + c.description()
                    + " in transaction "
                    + c.tx()
                    + ".")
        .toList();
  }

  private static List<Signed<?>> records(JsonNode parent) throws IOException {
    List<Signed<?>> records = new ArrayList<>();
    for (JsonNode item : parent.path("records")) {
      try {
        records.add(Signed.decode(Base64.getDecoder().decode(item.path("signed").asText())));
      } catch (MalformedException | IllegalArgumentException e) {
        throw new IOException("record " + records.size() + " is damaged: " + Errors.cause(e), e);
      }
    }
    if (records.isEmpty()) {
      throw new IOException("it has no records");
    }
    return records;
  }

  /** Throws at the first field that differs from the signed records, or that they lack. */
  private static void compare(JsonNode proven, JsonNode claimed, String path) throws IOException {
    if (proven.equals(claimed) || reformatted(proven, claimed, path)) {
      return;
    }
    if (proven.isObject() && claimed.isObject()) {
      Set<String> names = new LinkedHashSet<>();
      proven.fieldNames().forEachRemaining(names::add);
      claimed.fieldNames().forEachRemaining(names::add);
      for (String name : names) {
        compare(proven.path(name), claimed.path(name), path + "/" + name);
      }
      return;
    }
    if (proven.isArray() && claimed.isArray()) {
      for (int i = 0; i < Math.max(proven.size(), claimed.size()); i++) {
        compare(proven.path(i), claimed.path(i), path + "/" + i);
      }
      return;
    }
    throw new IOException(
        "the field "
            + path
            + " says "
            + said(claimed)
            + ", but the signed records say "
            + said(proven));
  }

  /** Whether the values are equal, though a JSON tool has reformatted a time or a number. */
  private static boolean reformatted(JsonNode proven, JsonNode claimed, String path) {
    if (proven.isNumber() && claimed.isNumber()) {
      return proven.asDouble() == claimed.asDouble();
    }
    try {
      return path.equals("/created")
          && Instant.parse(proven.asText())
              .equals(OffsetDateTime.parse(claimed.asText().replace(' ', 'T'), TIME).toInstant());
    } catch (DateTimeParseException e) {
      return false;
    }
  }

  private static String said(JsonNode value) {
    return value.isMissingNode() ? "nothing" : value.toString();
  }
}
