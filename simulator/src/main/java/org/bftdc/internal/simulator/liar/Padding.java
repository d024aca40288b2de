package org.bftdc.internal.simulator.liar;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.IntFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.jspecify.annotations.Nullable;

/**
 * Makes records and messages as large as they may be, or as large as will still arrive.
 *
 * @param messageLimit the bytes of the largest envelope that arrives
 */
public record Padding(
    RecordSigner recordSigner, Limits limits, int messageLimit, RandomGenerator random) {
  /** For the Activation and the like, which go with the padding. */
  private static final int SPARE_BYTES = 4 << 10;

  private static final int DIGEST_BYTES = 43;

  /** The bytes that the padding of one message may take. */
  public int room() {
    return messageLimit - Limits.ENVELOPE_BYTES - Limits.MESSAGE_BYTES - SPARE_BYTES;
  }

  /** Digests that name no record. */
  public List<Digest> digests(int count) {
    long tag = random.nextLong();
    return IntStream.range(0, count).mapToObj(index -> new Digest(tag, index, 0, 0)).toList();
  }

  /** Enough digests for one record to fill a message. */
  public List<Digest> messageOfDigests() {
    return digests(room() / DIGEST_BYTES);
  }

  /** As many of these records, which are all of one size, as fill a message. */
  public List<Signed<?>> messageOf(IntFunction<Signed<?>> record) {
    return IntStream.range(0, room() / Limits.bytes(record.apply(0))).mapToObj(record).toList();
  }

  /** A new branch of this node's, with the longest endpoint. */
  public Signed<Registration> registration(Digest tx, @Nullable Invitation invitation) {
    String url = requireNonNull(recordSigner.group().member(recordSigner.self())).url() + "/";
    String endpoint =
        url
            + "x"
                .repeat(
                    (invitation == null ? Limits.ENDPOINT_BYTES : Limits.INVITED_ENDPOINT_BYTES)
                        - url.length());
    Digest id = Digest.random(random);
    return recordSigner.sign(
        tx,
        new Registration(
            id, Durability.DURABLE, endpoint, recordSigner.signInvitation(invitation, tx, id)));
  }

  /** The largest Prepared vote that the limits allow. */
  public Signed<Vote> vote(Signed<Registration> branch) {
    return recordSigner.sign(
        branch.tx(), new Vote(branch.digest(), Choice.PREPARED, digests(limits.registrations())));
  }
}
