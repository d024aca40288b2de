package org.bftdc.internal.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.rules.Reason;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.simulator.check.Footprint;
import org.bftdc.internal.simulator.world.Fact;
import org.bftdc.internal.simulator.world.Job;
import org.bftdc.internal.simulator.world.Node;
import org.bftdc.internal.simulator.world.Outage;
import org.bftdc.internal.simulator.world.ParticipantNode;
import org.bftdc.internal.simulator.world.Work;
import org.bftdc.internal.simulator.world.World;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One member sends all that it can, and the others end their transactions all the same. */
class GreedyMembersTest {
  private final SplittableRandom random = new SplittableRandom(7);

  @ParameterizedTest
  @CsvSource({"4, 2, 30000", "4, 256, 256", "4, 100, 768", "7, 60, 1280", "1, 2, 30000"})
  void largeVotesLeaveNoCorrectBranchInDoubt(int replicas, int votes, int names) {
    Stage stage = Stage.started(replicas);
    ParticipantNode bad = stage.bank(1);
    bad.distrust();
    stage.cut(
        p -> p.message().records().stream().mapToLong(r -> r.size() * 4L / 3).sum() > 2 << 20);
    stage.cut(p -> p.to().equals(bad) && p.is(Kind.PREPARE));
    Digest tx = stage.begin();
    stage.await(() -> stage.count(Milestone.BRANCH_PREPARED) == 1);
    Signed<Activation> activation = stage.records(Activation.class).get(0);

    for (int i = 0; i < votes; i++) {
      Signed<Registration> branch = registration(bad, tx);
      Signed<Vote> vote =
          bad.recordSigner().sign(tx, new Vote(branch.digest(), Choice.PREPARED, junk(names)));
      Message message =
          new Message(Kind.VOTE, tx, branch.digest(), List.of(vote, branch, activation));
      stage.world.replicas().forEach(replica -> bad.send(replica.key(), message));
    }
    bad.stop(new Outage(Outage.Loss.NOTHING, Outage.FOR_GOOD));
    stage.pass(30_000);

    assertThat(stage.bank(0).inDoubt()).isEmpty();
    assertThat(stage.initiator.told()).containsEntry(tx, Outcome.ABORT);
  }

  @Test
  void refusedAndDiscardedRecordsAreNotKept() {
    World world = new World(random, 4, ProtocolSettings.DEFAULT);
    Node host = world.replicas().get(1);
    Node liar = world.replicas().get(3);
    Replica replica = new Replica(host.recordSigner(), ProtocolSettings.DEFAULT, host.disk());
    Now now = new Now(1_000, 0);
    replica.handle(new Event.Start(), now);
    Signed<Activation> activation =
        world
            .initiators()
            .get(0)
            .recordSigner()
            .sign(Digest.ZERO, new Activation(Digest.ZERO, 0, 30_000, 0));
    Digest tx = activation.tx();
    BiConsumer<Kind, Records> send =
        (kind, records) ->
            replica.handle(
                new Event.Received(
                    liar.key(), new Message(kind, tx, records.and(activation).list())),
                now);

    for (int names : List.of(45_000, 1_500, 10)) {
      for (int i = 0; i < 5; i++) {
        send.accept(
            Kind.BA_PRE_PREPARE,
            Records.of(
                liar.recordSigner().sign(tx, new BaPrePrepare(1, Outcome.COMMIT, junk(names)))));
      }
    }
    for (int i = 0; i < 10; i++) {
      List<Signed<Registration>> fresh =
          Stream.generate(() -> registration(world.participants().get(2), tx)).limit(256).toList();
      ViewChange change = new ViewChange(1 + i / 2, Signed.digests(fresh), List.of());
      send.accept(Kind.VIEW_CHANGE, Records.of(liar.recordSigner().sign(tx, change)).and(fresh));
    }

    Set<Signed<?>> held = Footprint.of(replica).byTransaction().get(tx);
    assertThat(Signed.select(held, BaPrePrepare.class)).isEmpty();
    assertThat(Signed.select(held, ViewChange.class)).hasSize(1);
    assertThat(Signed.select(held, Registration.class))
        .as("evidence, and one view-change's")
        .hasSize(2 * 256);
  }

  /** The liar also calls itself busy, so a registration fails if one correct replica does. */
  @ParameterizedTest
  @CsvSource({"1, false", "2, false", "3, false", "3, true"})
  void aReplicaThatWithholdsProofsOrReplaysActivationsForcesNoAbort(int index, boolean replays) {
    Stage stage =
        new Stage(
            4, new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 300_000, 256, 10));
    Node liar = stage.replica(0);
    Node victim = stage.replica(index);
    liar.distrust();
    stage.world.start();
    stage.cut(p -> p.from().equals(liar) && p.to().equals(victim) && !p.is(Kind.FETCH));
    stage.cut(p -> replays && p.to().equals(victim) && stage.now() < 4_000);
    stage.cut(p -> p.from().equals(liar) && p.is(Kind.REGISTERED) && stage.now() > 4_000);
    stage.world.listen(
        fact -> {
          if (fact instanceof Fact.Received it
              && it.node().equals(liar)
              && it.message().kind() == Kind.REGISTER
              && stage.now() > 4_000) {
            liar.send(it.from().key(), it.message().refuse(new Refusal(Reason.BUSY, "no")));
          }
        });
    if (replays) {
      stage.cut(p -> p.from().equals(victim) && p.is(Kind.FETCH));
      stage
          .world
          .eventQueue()
          .after(
              4_000,
              () ->
                  stage
                      .records(Activation.class)
                      .forEach(
                          old ->
                              liar.send(
                                  victim.key(), new Message(Kind.FETCH, old.tx(), List.of(old)))));
    }

    while (stage.now() < 8_000) {
      if (stage.initiator.openCount() < 5) {
        stage.initiator.run(new Job(stage.transfer().calls(), Job.Finish.COMMIT, 300_000, false));
      }
      stage.pass(20);
    }
    stage.pass(10_000);

    assertThat(stage.initiator.told().values())
        .hasSizeGreaterThan(100)
        .hasSameSizeAs(stage.initiator.begun())
        .containsOnly(Outcome.COMMIT);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void rollbacksThatAreNeverAckedStayWithinTheDebtLimit(int replicas) {
    int debt = 40;
    World world =
        new World(
            random,
            replicas,
            new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 30_000, 256, 20, debt),
            true);
    Node both = world.initiators().get(1);
    world.network().cut(p -> p.to().key().equals(both.key()));
    world.start();

    for (int i = 0; i < 5 * debt; i++) {
      Signed<Activation> activation =
          both.recordSigner()
              .sign(
                  Digest.ZERO,
                  new Activation(Digest.random(random), both.wall(), both.wall() + 1_000, 0));
      Digest tx = activation.tx();
      Signed<?> request = both.recordSigner().sign(tx, new Request(Outcome.ABORT, List.of(), true));
      both.send(
          world.replicas().get(0).key(),
          new Message(Kind.REQUEST, tx, List.of(request, activation, registration(both, tx))));
      world.eventQueue().runFor(5);
    }
    world.eventQueue().runFor(5_000);

    assertThat(world.replicas())
        .allSatisfy(replica -> assertThat(replica.openCount()).isEqualTo(debt));
  }

  @Test
  void aRequestThatIsTooLargeEndsItsTransactionAtOnce() {
    Stage stage = Stage.started(4);
    stage.initiator.distrust();
    stage.initiator.run(new Job(stage.transfer().calls(), Job.Finish.VANISH, 30_000, false));
    stage.pass(100);
    Signed<Activation> activation = stage.records(Activation.class).get(0);
    Signed<?> request =
        stage
            .initiator
            .recordSigner()
            .sign(activation.tx(), new Request(Outcome.COMMIT, junk(30_000), true));

    Message message = new Message(Kind.REQUEST, activation.tx(), List.of(request, activation));
    stage.world.replicas().forEach(replica -> stage.initiator.send(replica.key(), message));
    stage.pass(1_000);

    assertThat(stage.endings(0)).containsExactly(Outcome.ABORT);
    assertThat(stage.sentBy(stage.replica(0), Kind.REFUSED))
        .anySatisfy(refused -> assertThat(refused.refusal()).hasMessageContaining("max-branches"));
  }

  /** More come back than any Request or Vote may name, as when a participant pads its reply. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPartyThatIsHandedTooManyRegistrationsRollsBack(boolean inAFlush) {
    Stage stage =
        new Stage(4, new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 30_000, 2, 20));
    stage.world.start();
    List<Work> many = Collections.nCopies(8, Work.durable(stage.bank(1)));
    Work flushing =
        new Work(stage.bank(0), Durability.VOLATILE, Work.Conduct.PREPARES, Work.Reply.NAMED, many);

    stage.initiator.run(
        new Job(inAFlush ? List.of(flushing) : many, Job.Finish.COMMIT, 30_000, true));
    stage.pass(2_000);

    assertThat(stage.initiator.told().values()).containsExactly(Outcome.ABORT);
    assertThat(stage.records(Statement.class)).allMatch(stage.world.limits()::allows);
  }

  private List<Digest> junk(int count) {
    return Stream.generate(() -> Digest.random(random)).limit(count).toList();
  }

  private Signed<Registration> registration(Node bank, Digest tx) {
    String endpoint = "sim://" + bank.name() + "/2pc";
    return bank.recordSigner()
        .sign(tx, new Registration(Digest.random(random), Durability.DURABLE, endpoint));
  }
}
