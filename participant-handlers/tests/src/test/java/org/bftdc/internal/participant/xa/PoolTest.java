package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.security.SecureRandom;
import java.sql.Connection;
import java.time.Duration;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testkit.FlakyDatabase;
import org.bftdc.internal.testkit.Parties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The application's own transactions and its callers' share one pool. */
class PoolTest {
  private static final Duration LIFE = Duration.ofSeconds(30);

  @TempDir Path dir;

  private static BranchXid xid() {
    Digest id = Digest.random(new SecureRandom());
    return new BranchXid(new BranchKey(id, id), id, id);
  }

  @Test
  void aConnectionThatTheApplicationHasUsedIsResetForACallerAlone() throws Exception {
    try (FlakyDatabase derby = new FlakyDatabase(dir);
        Parties parties = new Parties(dir, 1, "")) {
      parties.initiator();
      Host host = Host.of(parties.node(Layout.MANAGER));
      try (Database database =
          Database.open("db", derby.source(), host.context(), host.lifecycle())) {
        JdbcBranch first = database.beginAlone(xid(), LIFE, null, false);
        Connection handle = first.session().handle();
        first.commitAlone();

        JdbcBranch second = database.beginAlone(xid(), LIFE, null, false);
        assertThat(second.session().handle()).isSameAs(handle);
        second.commitAlone();

        // Derby resets a connection when it gives out a new handle.
        JdbcBranch served = database.begin(xid(), "caller", LIFE);
        assertThat(served.session()).isSameAs(first.session());
        assertThat(served.session().handle()).isNotSameAs(handle);
        served.commitAlone();
      }
    }
  }
}
