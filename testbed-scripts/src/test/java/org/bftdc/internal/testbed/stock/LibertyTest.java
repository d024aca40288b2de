package org.bftdc.internal.testbed.stock;

import org.bftdc.initiator.Transaction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Open Liberty. Run by testbed-scripts/liberty-tests. */
@Tag("liberty")
class LibertyTest extends LedgerSuite {
  @Override
  String kit() {
    return "liberty";
  }

  @Test
  void aSecondCallSeesTheWorkOfTheFirst() throws Exception {
    Transaction transaction = initiator.begin(LIFE);
    write(transaction, key, "ok");
    write(transaction, key, "again");
    transaction.commit(LIFE);
    awaitRows("present", key);
  }

  @Test
  void aServerThatIsKilledAfterItsVoteCommitsOnceItIsBack() throws Exception {
    commitWhileTheServerIsDown();
    awaitRows("present", key);
  }
}
