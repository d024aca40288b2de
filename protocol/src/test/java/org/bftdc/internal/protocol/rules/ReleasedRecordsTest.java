package org.bftdc.internal.protocol.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HexFormat;
import java.util.List;
import org.bftdc.internal.protocol.Cast;
import org.bftdc.internal.protocol.StoredReplica;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What replicas of the first release have acknowledged, and today's would not. */
class ReleasedRecordsTest {
  private static final String LONGEST = "€".repeat(498);

  private final Cast cast = new Cast("transfer");
  private final StoredReplica replica =
      new StoredReplica(cast.recordSigner("replica-1"), ProtocolSettings.DEFAULT);

  @Test
  void aLongEndpointIsNotAcknowledged() {
    Signed<Registration> branch = cast.branches(1, LONGEST).get(0);
    Message register =
        new Message(Kind.REGISTER, cast.tx, branch.digest(), List.of(branch, cast.activation));

    assertThat(replica.receive("bank-1", register))
        .singleElement()
        .matches(answer -> answer.refusedAs(Reason.LIMIT));
  }

  @Test
  void aViewChangeMayHoldLongEndpointsUpToTheBytesOfMaxBranches() throws Refusal {
    assertThat(viewChange(110).registrations()).hasSize(110);
    Cast.assertRefused(Reason.LIMIT, () -> viewChange(111));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStoreWithMoreThanAViewChangeMayHoldNamesTheSettingThatOpensIt(boolean longEndpoints) {
    store("activation", cast.activation);
    for (Signed<?> branch : longEndpoints ? cast.branches(256, LONGEST) : cast.branches(592, "x")) {
      store("registration-" + branch.digest(), branch);
    }

    assertThatThrownBy(() -> replica.restart(ProtocolSettings.DEFAULT))
        .hasMessageContaining(cast.tx.toString())
        .hasMessageContaining("max-branches = 592 or more on every replica");
    replica.restart(
        new ProtocolSettings(400, 800, 20_000, 10_000, 60_000, 60_000, 30_000, 592, 2_000));
  }

  @ParameterizedTest
  @ValueSource(strings = {"3006020181020101", "30080202008102020001", "300702020081020101"})
  void aSignatureIsReadIntoItsOneEncoding(String written) {
    assertThat(Signed.decode(withSignature(written)).encode())
        .isEqualTo(withSignature("300702020081020101"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "3000",
        "3003020181",
        "3006020181020201",
        "300702018102010100",
        "30050200020181"
      })
  void bytesThatAreNoPairOfNumbersAreLeftToFailTheCheck(String written) {
    assertThat(Signed.decode(withSignature(written)).encode()).isEqualTo(withSignature(written));
  }

  private byte[] withSignature(String hex) {
    byte[] content = new Decoder(cast.activation.encode()).blob();
    return new Encoder().blob(content).blob(HexFormat.of().parseHex(hex)).bytes();
  }

  private void store(String slot, Signed<?> record) {
    replica.entries.put(
        "open/" + cast.tx + "/" + slot, new Encoder().records(List.<Signed<?>>of(record)).bytes());
  }

  private ViewRequest viewChange(int count) throws Refusal {
    List<Signed<Registration>> branches = cast.branches(count, LONGEST);
    Signed<ViewChange> signed =
        cast.sign("replica-2", new ViewChange(1, Signed.digests(branches), List.of()));
    return ViewRequest.check(
        signed, cast.show(Records.of(signed, cast.activation).and(branches).list()));
  }
}
