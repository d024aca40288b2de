package org.bftdc.internal.node.operator;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;

/**
 * Receipts and evidence as documents. Every readable field follows from the signed records and the
 * group file, so a reader checks a document by writing it again.
 */
public final class AuditDocuments {
  /** Used only where the records need it, so that release 0.1a can read the rest. */
  public static final int LATEST_FORMAT = 2;

  public static final String RECEIPT = "receipt";
  public static final String EVIDENCE = "evidence";

  private AuditDocuments() {}

  public static String noOutcome(String node, Digest tx) {
    return node
        + " holds no outcome of "
        + tx
        + ": replicas and the initiator hold one from the decision until the end of retention";
  }

  public static ObjectNode receipt(OutcomeEvidence grounds, Group group) {
    ObjectNode document =
        begin(RECEIPT, group, grounds.records().stream())
            .put("transaction", grounds.tx().toString())
            .put("outcome", Formats.ended(grounds.outcome()));
    if (!grounds.set().equals(group.id())) {
      document.put("set", grounds.set().toString());
    }
    for (Signed<Activation> activation : grounds.all(Activation.class)) {
      document.put("initiator", group.nameOf(activation.signer()));
      document.put("created", Formats.time(activation.statement().created()));
    }
    ArrayNode branches = document.putArray("branches");
    for (Row.Part part : Row.Part.in(grounds.records(), group)) {
      branches
          .addObject()
          .put("branch", part.branch())
          .put("participant", part.participant())
          .put("vote", part.vote());
    }
    add(grounds.records(), group, document);
    return document;
  }

  public static ObjectNode evidence(List<Conflict> conflicts, Group group) {
    ObjectNode document =
        begin(EVIDENCE, group, conflicts.stream().flatMap(c -> Stream.of(c.first(), c.second())));
    ArrayNode list = document.putArray("conflicts");
    for (Conflict conflict : conflicts) {
      add(
          List.of(conflict.first(), conflict.second()),
          group,
          list.addObject()
              .put("accused", group.nameOf(conflict.accused()))
              .put("transaction", conflict.tx().toString()));
    }
    return document;
  }

  private static ObjectNode begin(String kind, Group group, Stream<Signed<?>> records) {
    boolean later =
        records.anyMatch(
            record ->
                !record.group().equals(group.id())
                    || (record.statement() instanceof Activation begun && begun.key() != null));
    return Documents.MAPPER
        .createObjectNode()
        .put("format", later ? LATEST_FORMAT : 1)
        .put("kind", kind)
        .put("group", group.id().toString());
  }

  private static void add(List<Signed<?>> records, Group group, ObjectNode parent) {
    ArrayNode list = parent.putArray("records");
    for (Signed<?> record : records) {
      ObjectNode item =
          list.addObject().put("kind", record.kind()).put("signer", group.nameOf(record.signer()));
      if (record.statement().view() >= 0) {
        item.put("view", record.statement().view());
      }
      item.put("signed", Base64.getEncoder().encodeToString(record.encode()));
    }
  }
}
