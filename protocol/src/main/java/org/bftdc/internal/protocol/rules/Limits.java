package org.bftdc.internal.protocol.rules;

import java.util.Collection;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;

/**
 * The size limits that follow from the number of replicas and from max-branches. Sizes are bytes on
 * the wire with the longest possible signature, so that all nodes count alike.
 */
public record Limits(int replicas, int branches) {
  public static final int ENDPOINT_BYTES = 512;

  /** An invitation's bytes come off the endpoint's, so a Registration has one largest size. */
  public static final int INVITED_ENDPOINT_BYTES = ENDPOINT_BYTES - 2 * Digest.BYTES;

  /** Room for an envelope's headers and signature. */
  public static final int ENVELOPE_BYTES = 16 << 10;

  /** Room for a message's elements apart from its records, or for the answer to it. */
  public static final int MESSAGE_BYTES = 2 << 10;

  /** Checking stops at this many in one message. A correct sender has none. */
  public static final int BAD_SIGNATURES = 16;

  /** The format, three digests and the kind, with which every record begins. */
  private static final int HEAD = 105;

  /** Two lengths and the longest canonical signature. */
  private static final int FRAME = 8 + 72;

  private static final int TAGS = 32;
  private static final int DIGEST = 43;
  private static final int LONGEST_REGISTRATION = HEAD + 37 + ENDPOINT_BYTES;
  private static final int REGISTRATION = onWire(LONGEST_REGISTRATION);

  /** Any other record, without the digests that it lists. */
  private static final int SHORT_RECORD = onWire(HEAD + 56);

  /** A certificate's records are listed twice where a new-view proposes it again. */
  private static final int LISTED = 2 * DIGEST;

  public static int bytes(Signed<?> record) {
    return onWire(record.contentSize());
  }

  public static long bytes(Collection<? extends Signed<?>> records) {
    long sum = 0;
    for (Signed<?> record : records) {
      sum += bytes(record);
    }
    return sum;
  }

  /**
   * The least max-branches that allows these Registrations. Release 0.1a allows endpoints of 512
   * characters, not bytes, so one of its Registrations may count as several.
   */
  public static int branchesFor(Collection<Signed<Registration>> acknowledged) {
    return Math.max(
        acknowledged.size(),
        Math.toIntExact((bytes(acknowledged) + REGISTRATION - 1) / REGISTRATION));
  }

  private static int onWire(int content) {
    return (content + FRAME + 2) / 3 * 4 + TAGS;
  }

  /**
   * The most Registrations that a certificate must hold, and that a Request or a Vote may name.
   * Each replica of a quorum may have acknowledged different ones, and refused ones are named too.
   */
  public int registrations() {
    return Math.max(2, quorum()) * branches;
  }

  /** The room that an abort certificate has for its Registrations. */
  public long registrationBytes() {
    return (long) registrations() * REGISTRATION;
  }

  public int certificateRecords() {
    return 2 * registrations() + replicas + 3;
  }

  /** Room for the largest abort that a primary may have to propose. A commit must fit it too. */
  public long certificateBytes() {
    return (registrations() + 1L) * (REGISTRATION + LISTED + DIGEST)
        + (replicas + 2L) * (SHORT_RECORD + LISTED);
  }

  /** The evidence that a Timeout or a view-change carries: enough to commit all branches. */
  public long evidenceBytes() {
    return (long) branches * (REGISTRATION + SHORT_RECORD + 2 * DIGEST)
        + (replicas + 3L) * SHORT_RECORD;
  }

  /** The most bytes of records in a correct node's message: a view-change or a new-view. */
  public long recordBytes() {
    long viewChange = (long) (branches + replicas + 1) * DIGEST + 2L * SHORT_RECORD;
    return certificateBytes()
        + (long) branches * REGISTRATION
        + quorum() * viewChange
        + (replicas + 4L) * SHORT_RECORD;
  }

  /** The least that max-message-kb must allow. */
  public long envelopeBytes() {
    return ENVELOPE_BYTES + MESSAGE_BYTES + recordBytes();
  }

  /**
   * The most that a replica holds of one transaction: a view-change of each replica, its evidence,
   * and what it has accepted, prepared and sent.
   */
  public long keptBytes() {
    return (replicas + 4L) * recordBytes();
  }

  /** The most records signed by replicas in one message: a new-view. */
  public int replicaRecords() {
    return replicas * (replicas + 2) + 18;
  }

  /** The most signature checks for one message's optional evidence. */
  public int evidenceChecks() {
    return 2 * branches + replicas + 2;
  }

  /** The most signature checks for one message. */
  public int signatureChecks() {
    return evidenceChecks() + branches + certificateRecords() + replicaRecords() + BAD_SIGNATURES;
  }

  /** Whether the record is no larger than a correct node may need. */
  public boolean allows(Signed<?> record) {
    Statement statement = record.statement();
    if (statement instanceof Registration) {
      return record.contentSize() <= LONGEST_REGISTRATION;
    } else if (statement instanceof Request request) {
      return request.registrations().size() <= registrations();
    } else if (statement instanceof Vote vote) {
      return vote.registrations().size() <= registrations();
    } else if (statement instanceof BaPrePrepare proposal) {
      return proposal.certificate().size() <= certificateRecords();
    } else if (statement instanceof ViewChange change) {
      return change.registrations().size() <= branches && change.prepared().size() <= replicas;
    }
    return !(statement instanceof NewView view) || view.viewChanges().size() <= replicas;
  }

  public boolean allowsCertificate(Collection<? extends Signed<?>> records) {
    return records.size() <= certificateRecords()
        && bytes(records) + (long) records.size() * LISTED <= certificateBytes();
  }

  /** The refusal of a record or a certificate that is not allowed. */
  public Refusal tooLarge(String what) {
    return new Refusal(
        Reason.LIMIT,
        "the " + what + " is larger than " + branches + " branches can need (max-branches)");
  }

  private int quorum() {
    return replicas - replicas / 3;
  }
}
