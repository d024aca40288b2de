package org.bftdc.internal.protocol.machine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.StoredReplica;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Proposals and view-changes that no other replica has seen stay until the expiry. */
class HeldCertificatesTest {
  private static final ProtocolSettings SMALL =
      new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 3_600_000, 8, 100, 32);

  private final Cast cast = new Cast("transfer");
  private final StoredReplica backup = new StoredReplica(cast.recordSigner("replica-1"), SMALL);

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void proposalsAreChargedWhetherOrNotTheBackupIsReady(boolean ready) {
    for (int i = 0; i < 60; i++) {
      backup.receive("replica-0", bloated(new Cast("bloated " + i), ready));
    }

    assertThat(backup.bytesStored()).isLessThan(2 * SMALL.maxHeldBytes(cast.group));
    assertThat(backup.receive("replica-0", bloated(cast, ready)))
        .as("busy, and no view-change to blame the primary")
        .singleElement()
        .matches(answer -> answer.refusedAs(Reason.BUSY));
  }

  @Test
  void aRestartGivesNoNewRoom() {
    for (int i = 0; i < 60; i++) {
      backup.receive("replica-0", bloated(new Cast("bloated " + i), false));
      backup.restart(SMALL);
    }

    assertThat(backup.bytesStored()).isLessThan(2 * SMALL.maxHeldBytes(cast.group));
  }

  @Test
  void aFullQuotaStopsNeitherOtherPartiesNorATransactionThatHasTimedOut() {
    for (int i = 0; i < 60; i++) {
      backup.receive("replica-0", bloated(new Cast("bloated " + i), false));
    }
    Cast other = new Cast("other");
    Records alone = Records.of(other.activation, other.registrations.get(0));
    Records late = Records.of(cast.activation).and(cast.branches(24, "x"));

    assertThat(backup.receive("replica-0", abort(other, alone.and(other.vote(0, Choice.ABORTED)))))
        .extracting(Message::kind)
        .containsOnly(Kind.BA_PREPARE);
    assertThat(
            backup.receive(
                "replica-0", abort(cast, late.and(cast.byReplicas(new Timeout(), 2, 3)))))
        .extracting(Message::kind)
        .containsOnly(Kind.BA_PREPARE);
  }

  @Test
  void viewChangesAreChargedThoughTheBackupIsReady() {
    List<Message> answers = List.of();
    for (int i = 0; i < 60; i++) {
      Cast of = new Cast("bloated " + i);
      List<Signed<Registration>> branches = of.branches(8, "x".repeat(480));
      Signed<?> change =
          of.sign("replica-2", new ViewChange(1, Signed.digests(branches), List.of()));
      Signed<?> rollback = of.sign("manager", new Request(Outcome.ABORT, List.of(), true));
      List<Signed<?>> records = Records.of(change, of.activation, rollback).and(branches).list();
      answers = backup.receive("replica-2", new Message(Kind.VIEW_CHANGE, of.tx, records));
    }

    assertThat(answers).anyMatch(answer -> answer.refusedAs(Reason.BUSY));
  }

  /** The backup has room for the first eight branches, and is ready if one of them votes no. */
  private static Message bloated(Cast of, boolean ready) {
    List<Signed<Registration>> branches = of.branches(24, "x".repeat(480));
    Vote no = new Vote(branches.get(ready ? 0 : 23).digest(), Choice.ABORTED, List.of());
    return abort(of, Records.of(of.activation, of.sign("bank-1", no)).and(branches));
  }

  private static Message abort(Cast of, Records records) {
    Signed<?> proposal =
        of.sign("replica-0", Certificate.of(Outcome.ABORT, records.list()).proposeIn(0));
    return new Message(Kind.BA_PRE_PREPARE, of.tx, Records.of(proposal).and(records.list()).list());
  }
}
