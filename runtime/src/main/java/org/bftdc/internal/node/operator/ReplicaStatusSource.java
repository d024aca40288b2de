package org.bftdc.internal.node.operator;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.protocol.machine.Now;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.replica.CertifiedDecision;
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.replica.TransactionStatus;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.loop.Store;

/** Wraps a replica's machine in a lock, so that other threads can read it between events. */
final class ReplicaStatusSource implements StatusSource, Machine {
  private final Replica replica;
  private final Machine machine;
  private final Digest self;
  private final Store store;
  private final EventHistory history;
  private final NodeHealth health;
  private final Lock lock = new ReentrantLock();
  private volatile List<TransactionStatus> lastRead = List.of();

  ReplicaStatusSource(
      Replica replica,
      Machine machine,
      Digest self,
      Store store,
      EventHistory history,
      NodeHealth health) {
    this.health = health;
    this.replica = replica;
    this.self = self;
    this.store = store;
    this.history = history;
    this.machine = machine;
  }

  @Override
  public List<Effect> handle(Event event, Now now) {
    lock.lock();
    try {
      return machine.handle(event, now);
    } finally {
      lock.unlock();
    }
  }

  @Override
  public long deadline() {
    return machine.deadline();
  }

  @Override
  public boolean holds(Digest set) {
    return replica.holds(set);
  }

  @Override
  public Role role() {
    return Role.REPLICA;
  }

  @Override
  public Store store() {
    return store;
  }

  @Override
  public Optional<OutcomeEvidence> grounds(Digest tx) {
    return OutcomeEvidence.stored(store, tx);
  }

  @Override
  public List<Row.Draft> rows(Group group) {
    return statuses().stream()
        .map(txStatus -> row(txStatus, group.in(txStatus.activation().group())))
        .toList();
  }

  /** Returns the last result if the node is unhealthy, since a stuck machine holds the lock. */
  private List<TransactionStatus> statuses() {
    try {
      while (!lock.tryLock(1, TimeUnit.SECONDS)) {
        if (health.problem().isPresent()) {
          return lastRead;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return lastRead;
    }
    try {
      lastRead = replica.statuses();
      return lastRead;
    } finally {
      lock.unlock();
    }
  }

  private Row.Draft row(TransactionStatus txStatus, Group group) {
    Signed<Activation> activation = txStatus.activation();
    Row.Draft row = new Row.Draft(activation.tx(), Role.REPLICA);
    row.activation = activation;
    row.view = txStatus.view();
    row.branches = Row.Part.in(txStatus.evidence(), group);
    CertifiedDecision certifiedDecision = txStatus.certifiedDecision();
    Stream<String> awaited;
    if (certifiedDecision != null) {
      row.state = Row.State.COMPLETING;
      row.outcome = certifiedDecision.outcome();
      row.view = certifiedDecision.view();
      awaited =
          txStatus.lacksCertificate()
              ? others(group).map(group::nameOf)
              : txStatus.owed().stream().map(Signed::signer).map(group::nameOf);
    } else if (txStatus.ready()) {
      row.state = Row.State.AGREEING;
      awaited = unheard(txStatus, group).stream().map(group::nameOf);
    } else if (Signed.select(txStatus.evidence(), Request.class).isEmpty()) {
      row.state = Row.State.ACTIVE;
      awaited = Stream.of(group.nameOf(activation.signer()));
    } else {
      row.state = Row.State.VOTING;
      awaited = row.branches.stream().filter(b -> b.vote() == null).map(Row.Part::participant);
    }
    row.waitsFor = awaited.distinct().toList();
    return row;
  }

  /** The replicas that have said nothing in this view, or else all the others. */
  private List<Digest> unheard(TransactionStatus txStatus, Group group) {
    Set<Digest> heard = history.heardIn(txStatus.activation().tx(), txStatus.view());
    List<Digest> silent = others(group).filter(key -> !heard.contains(key)).toList();
    return silent.isEmpty() ? others(group).toList() : silent;
  }

  private Stream<Digest> others(Group group) {
    return group.replicas().stream().filter(key -> !key.equals(self));
  }
}
