package org.bftdc.internal.runtime.operator;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.audit.Grounds;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.runtime.loop.Store;

/** An initiator's transactions, as its store has them. */
record InitiatorDesk(Store store) implements Desk {
  @Override
  public Role role() {
    return Role.INITIATOR;
  }

  @Override
  public Optional<Grounds> grounds(Digest tx) {
    return Grounds.stored(store, tx);
  }

  @Override
  public List<Row.Draft> rows(Group group) {
    return InitiatorMachine.stored(store).stream().map(records -> row(records, group)).toList();
  }

  private static Row.Draft row(List<Signed<?>> records, Group group) {
    Signed<Activation> activation = Signed.select(records, Activation.class).get(0);
    boolean asked = !Signed.select(records, Request.class).isEmpty();
    Row.Draft row = new Row.Draft(activation.tx(), Role.INITIATOR);
    row.activation = activation;
    row.state = asked ? Row.State.IN_DOUBT : Row.State.ACTIVE;
    row.waitsFor = asked ? Desk.replicas(group) : List.of(group.nameOf(activation.signer()));
    row.branches = Row.Part.in(records, group);
    return row;
  }
}
