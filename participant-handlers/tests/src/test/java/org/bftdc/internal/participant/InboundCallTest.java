package org.bftdc.internal.participant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.NodeHealth;
import org.bftdc.internal.runtime.call.CallAdmission;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.InboundCall;
import org.bftdc.internal.runtime.call.LocalWork;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.TestbedNode;
import org.bftdc.internal.testkit.Parties;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The life cycle that every codec shares. */
class InboundCallTest {
  private static final class Recorded implements LocalWork {
    final List<Boolean> kept = new ArrayList<>();

    @Override
    public Downstream succeed() {
      return Downstream.UNKNOWN;
    }

    @Override
    public Downstream fail() {
      return Downstream.UNKNOWN;
    }

    @Override
    public void close(boolean keep) {
      kept.add(keep);
    }
  }

  private final NodeHealth health = new NodeHealth();
  private Parties parties;
  private TestbedNode node;
  private CallAdmission admission;
  private Scope scope;

  @BeforeEach
  void open(@TempDir Path dir) throws Exception {
    parties = new Parties(dir, 1, "");
    node = new TestbedNode(parties.layout.config("bank-0"), Clock.systemUTC());
    admission = new CallAdmission(node.context(), health);
    long now = node.clock().millis();
    scope =
        new Scope(
            node.recordSigner()
                .sign(Digest.ZERO, new Activation(Digest.ZERO, now, now + 600_000, 0)));
  }

  @AfterEach
  void close() throws Exception {
    node.close();
    parties.close();
  }

  private InboundCall<Recorded> from(String member) throws Exception {
    return admission.open(parties.layout.config(member).self().key());
  }

  private Recorded join(InboundCall<Recorded> call, String id) throws CallException {
    return call.join(scope, id, (joined, caller) -> new Recorded());
  }

  @ParameterizedTest
  @CsvSource({
    "true,false,true,true",
    "true,false,false,false",
    "true,true,true,false",
    "false,false,true,false"
  })
  void workIsKeptOnlyIfItsSuccessWasSent(
      boolean succeeds, boolean fails, boolean replied, boolean kept) throws Exception {
    InboundCall<Recorded> call = from("bank-1");
    Recorded work = join(call, "one");
    if (succeeds) {
      call.succeed();
    }
    if (fails) {
      call.fail();
    }
    if (replied) {
      call.replied();
    }
    call.close();
    call.close();
    assertThat(work.kept).containsExactly(kept);
  }

  @Test
  void aBusyAnswerSaysThatNoWorkWasDoneButOneToAReplayDoesNot() throws Exception {
    InboundCall<Recorded> first = from("bank-1");
    join(first, "first");
    for (int open = 1; open < CallAdmission.MAX_CALLS_EACH; open++) {
      from("bank-1").count();
    }
    InboundCall<Recorded> replay = from("bank-1");
    assertThatThrownBy(() -> join(replay, "first")).hasMessageContaining("replay");
    assertThat(replay.fail()).isEmpty();
    InboundCall<Recorded> busy = from("bank-1");
    assertThatThrownBy(() -> join(busy, "second")).hasMessageStartingWith("busy");
    assertThat(busy.fail()).contains(Downstream.NONE);

    join(from(Layout.MANAGER), "first");
    first.close();
    join(from("bank-1"), "third");
  }

  @Test
  void aReplicaIsRefusedAndSoIsEveryoneOnceTheNodeCloses() {
    assertThatThrownBy(() -> from("replica-0")).hasMessageContaining("wrong role");
    health.drain();
    assertThatThrownBy(() -> from("bank-1")).hasMessageContaining("closing");
    assertThatThrownBy(() -> admission.open(null)).hasMessageContaining("closing");
  }
}
