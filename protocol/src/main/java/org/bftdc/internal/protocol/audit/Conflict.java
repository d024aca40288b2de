package org.bftdc.internal.protocol.audit;

import java.util.List;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;

/** Two records that no correct node would both have signed. */
public record Conflict(Signed<?> first, Signed<?> second) {
  private static final String PREFIX = "evidence/";
  private static final int FORMAT = 1;

  /** Checks that both records are genuine, and that they contradict each other. */
  public void check(RecordSigner recordSigner) throws Refusal {
    recordSigner.check(tx(), first);
    recordSigner.check(tx(), second);
    Topic topic = Topic.of(first);
    Refusal.unless(
        topic != null && topic.equals(Topic.of(second)) && !first.equals(second),
        Reason.MALFORMED,
        "the two records do not conflict: a correct node may have signed both");
  }

  public Digest accused() {
    return first.signer();
  }

  public Digest tx() {
    return first.tx();
  }

  /** A phrase that says what the signer did, such as "signed two different Vote records". */
  public String description() {
    int view = first.statement().view();
    return "signed two different "
        + first.kind()
        + " records"
        + (view >= 0 ? " for view " + view : first.is(Vote.class) ? " for one branch" : "");
  }

  String key() {
    return PREFIX + accused() + "/" + tx();
  }

  Effect.Write write() {
    return new Effect.Write(
        key(), new Encoder().number(FORMAT).records(List.of(first, second)).bytes(), true);
  }

  /** The conflicts in a replica's store. */
  public static List<Conflict> stored(StoreReader storeReader) {
    return storeReader.under(PREFIX).values().stream().map(Conflict::decode).toList();
  }

  public static Conflict decode(byte[] stored) {
    Decoder in = new Decoder(stored);
    if (in.number() != FORMAT) {
      throw new MalformedException("it is not in evidence format " + FORMAT);
    }
    List<Signed<?>> records = in.records();
    return new Conflict(records.get(0), records.get(1));
  }
}
