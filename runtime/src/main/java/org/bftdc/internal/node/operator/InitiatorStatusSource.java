package org.bftdc.internal.node.operator;

import java.util.List;
import java.util.Optional;
import org.bftdc.internal.protocol.audit.OutcomeEvidence;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.runtime.loop.Store;

/** An initiator's transactions, as its store has them. */
record InitiatorStatusSource(Store store) implements StatusSource {
  @Override
  public Role role() {
    return Role.INITIATOR;
  }

  @Override
  public Optional<OutcomeEvidence> grounds(Digest tx) {
    return OutcomeEvidence.stored(store, tx);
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
    row.waitsFor =
        asked
            ? StatusSource.replicas(group, activation)
            : List.of(group.nameOf(activation.signer()));
    row.branches = Row.Part.in(records, group);
    return row;
  }
}
