package org.bftdc.internal.protocol.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.RecordSigner;
import org.bftdc.internal.protocol.rules.Refusal;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class EquivocationDetectorTest {
  private final Cast cast = new Cast("transfer");
  private final List<Conflict> found = new ArrayList<>();
  private final SortedMap<String, byte[]> disk = new TreeMap<>();
  private int signaturesChecked;
  private EquivocationDetector detector = start();

  private EquivocationDetector start() {
    Crypto counting =
        new Crypto() {
          @Override
          public byte[] sign(byte[] content) {
            throw new AssertionError("a witness signs nothing");
          }

          @Override
          public boolean verify(Digest signer, byte[] content, byte[] signature) {
            signaturesChecked++;
            return Cast.crypto("replica-3").verify(signer, content, signature);
          }
        };
    Machine idle =
        new Machine() {
          @Override
          public List<Effect> handle(Event event, Now now) {
            return List.of();
          }

          @Override
          public long deadline() {
            return NEVER;
          }
        };
    StoreReader storeReader =
        new StoreReader() {
          @Override
          public byte @Nullable [] get(String key) {
            return disk.get(key);
          }

          @Override
          public SortedMap<String, byte[]> scan(String from, String to, int limit) {
            return disk.subMap(from, to);
          }
        };
    RecordSigner recordSigner = new RecordSigner(() -> cast.group, Cast.id("replica-3"), counting);
    EquivocationDetector started =
        new EquivocationDetector(idle, recordSigner, storeReader, found::add);
    started.handle(new Event.Start(), Cast.NOW);
    return started;
  }

  private List<Effect> hear(Signed<?>... records) {
    Message message = new Message(Kind.FETCH, records[0].tx(), List.of(records));
    List<Effect> effects =
        detector.handle(new Event.Received(Cast.id("replica-1"), message), Cast.NOW);
    for (Effect effect : effects) {
      if (effect instanceof Effect.Write write) {
        disk.put(write.key(), write.value());
      }
    }
    return effects;
  }

  private static BaCommit commit(int view, Outcome outcome) {
    return new BaCommit(new Ballot(view, outcome, Digest.ZERO));
  }

  private Signed<?> forged(Statement statement) {
    return Signed.sign(
        cast.group.id(), cast.tx, Cast.id("replica-0"), statement, Cast.crypto("replica-1"));
  }

  @Test
  void aHealthyTransactionCostsNoCheckWriteOrMessage() {
    List<Signed<?>> all = new ArrayList<>(cast.commit().records());
    all.addAll(cast.byReplicas(commit(0, Outcome.COMMIT), 0, 1, 2));

    assertThat(hear(all.toArray(Signed<?>[]::new))).isEmpty();
    assertThat(hear(all.toArray(Signed<?>[]::new))).isEmpty();
    assertThat(signaturesChecked).isZero();
  }

  @Test
  void whatACorrectNodeMaySignIsNoConflict() {
    Digest branch = cast.registrations.get(0).digest();
    Signed<?> commit = cast.sign("replica-0", commit(0, Outcome.COMMIT));
    List<Conflict> innocent =
        List.of(
            new Conflict(commit, commit),
            new Conflict(commit, cast.sign("replica-0", commit(1, Outcome.ABORT))),
            new Conflict(commit, cast.sign("replica-1", commit(0, Outcome.ABORT))),
            new Conflict(commit, cast.sign("replica-0", new Decision(Outcome.ABORT))),
            new Conflict(commit, new Cast("other").sign("replica-0", commit(0, Outcome.ABORT))),
            new Conflict(commit, forged(commit(0, Outcome.ABORT))),
            new Conflict(cast.votes.get(0), cast.sign("bank-0", new Unknown(branch))),
            new Conflict(
                cast.votes.get(0),
                cast.sign("bank-0", new Vote(Cast.id("second"), Choice.ABORTED, List.of()))),
            new Conflict(
                cast.sign("bank-0", new Ack(branch, Outcome.COMMIT)),
                cast.sign("bank-0", new Ack(branch, Outcome.ABORT))));

    for (Conflict pair : innocent) {
      assertThatThrownBy(() -> pair.check(cast.recordSigner("replica-3")))
          .isInstanceOf(Refusal.class);
      detector = start();
      hear(pair.first(), pair.second());
      detector = start();
      hear(pair.second(), pair.first());
    }
    assertThat(found).isEmpty();
  }

  @Test
  void aForgeryHidesNoTrueRecord() throws Refusal {
    hear(forged(commit(0, Outcome.COMMIT)));
    hear(cast.sign("replica-0", commit(0, Outcome.COMMIT)));
    hear(cast.sign("replica-0", commit(0, Outcome.ABORT)));

    assertThat(found).extracting(Conflict::accused).containsExactly(Cast.id("replica-0"));
    found.get(0).check(cast.recordSigner("replica-2"));
  }

  @Test
  void ballotsThatDifferAreShownToTheOthersOnce() {
    Signed<?> one = cast.sign("replica-0", commit(0, Outcome.ABORT));
    Signed<?> other = cast.sign("replica-1", commit(0, Outcome.COMMIT));
    hear(one);

    assertThat(hear(other))
        .extracting(effect -> ((Effect.Send) effect).message().records())
        .hasSize(3)
        .containsOnly(List.of(one, other));
    assertThat(hear(one, other)).isEmpty();
  }

  @Test
  void theEvidenceAgainstOneNodeIsBoundedAcrossRestartsAndCrowdsOutNoOther() {
    for (int i = 0; i < 40; i++) {
      Cast other = new Cast("transfer " + i);
      hear(
          other.sign("replica-0", commit(0, Outcome.COMMIT)),
          other.sign("replica-0", commit(0, Outcome.ABORT)));
      detector = start();
    }
    hear(cast.vote(0, Choice.PREPARED), cast.vote(0, Choice.ABORTED));

    assertThat(disk.values().stream().map(Conflict::decode))
        .hasSize(EquivocationDetector.MAX_KEPT_PER_NODE + 1)
        .containsExactlyInAnyOrderElementsOf(found);
  }

  @Test
  void oldRecordsAreForgotten() {
    hear(cast.sign("replica-0", commit(0, Outcome.COMMIT)));
    for (int i = 0; i < 10_000; i++) {
      hear(cast.recordSigner("replica-1").sign(Cast.id("tx " + i), commit(0, Outcome.COMMIT)));
    }

    assertThat(hear(cast.sign("replica-0", commit(0, Outcome.ABORT)))).isEmpty();
  }
}
