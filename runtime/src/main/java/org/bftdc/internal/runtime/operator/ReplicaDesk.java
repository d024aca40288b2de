package org.bftdc.internal.runtime.operator;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.audit.Grounds;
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
import org.bftdc.internal.protocol.replica.Replica;
import org.bftdc.internal.protocol.replica.Ruling;
import org.bftdc.internal.protocol.replica.Standing;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.serve.NodeHealth;

/** A replica's machine, with a lock under which other threads may read it between its events. */
final class ReplicaDesk implements Desk, Machine {
  private final Replica replica;
  private final Machine machine;
  private final Digest self;
  private final Store store;
  private final Diary diary;
  private final NodeHealth health;
  private final Lock lock = new ReentrantLock();
  private volatile List<Standing> lastRead = List.of();

  ReplicaDesk(
      Replica replica, Machine machine, Digest self, Store store, Diary diary, NodeHealth health) {
    this.health = health;
    this.replica = replica;
    this.self = self;
    this.store = store;
    this.diary = diary;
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
  public Role role() {
    return Role.REPLICA;
  }

  @Override
  public Store store() {
    return store;
  }

  @Override
  public Optional<Grounds> grounds(Digest tx) {
    return Grounds.stored(store, tx);
  }

  @Override
  public List<Row.Draft> rows(Group group) {
    return standings().stream().map(standing -> row(standing, group)).toList();
  }

  /** A stuck machine keeps the lock, just when the operator most needs an answer. */
  private List<Standing> standings() {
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
      lastRead = replica.standings();
      return lastRead;
    } finally {
      lock.unlock();
    }
  }

  private Row.Draft row(Standing standing, Group group) {
    Signed<Activation> activation = standing.activation();
    Row.Draft row = new Row.Draft(activation.tx(), Role.REPLICA);
    row.activation = activation;
    row.view = standing.view();
    row.branches = Row.Part.in(standing.evidence(), group);
    Ruling ruling = standing.ruling();
    Stream<String> awaited;
    if (ruling != null) {
      row.state = Row.State.COMPLETING;
      row.outcome = ruling.outcome();
      row.view = ruling.view();
      awaited =
          standing.lacksCertificate()
              ? others(group).map(group::nameOf)
              : standing.owed().stream().map(Signed::signer).map(group::nameOf);
    } else if (standing.ready()) {
      row.state = Row.State.AGREEING;
      awaited = unheard(standing, group).stream().map(group::nameOf);
    } else if (Signed.select(standing.evidence(), Request.class).isEmpty()) {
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
  private List<Digest> unheard(Standing standing, Group group) {
    Set<Digest> heard = diary.heardIn(standing.activation().tx(), standing.view());
    List<Digest> silent = others(group).filter(key -> !heard.contains(key)).toList();
    return silent.isEmpty() ? others(group).toList() : silent;
  }

  private Stream<Digest> others(Group group) {
    return group.replicas().stream().filter(key -> !key.equals(self));
  }
}
