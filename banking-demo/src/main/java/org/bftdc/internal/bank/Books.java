package org.bftdc.internal.bank;

import java.sql.SQLException;
import java.util.List;
import org.apache.axis2.AxisFault;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;

/** Where a bank keeps its accounts and its ledger. */
public interface Books extends AutoCloseable {
  int ACCOUNTS = 1000;
  long OPENING_CENTS = 1_000_000;

  /** One transfer in a bank's ledger: its sum at this bank, and all the banks that it touches. */
  record Entry(String transfer, long cents, List<String> banks) {}

  /** What a bank's books say. {@code inDoubt} counts the branches that are prepared. */
  record Summary(long totalCents, int inDoubt, List<Entry> ledger) {}

  void joinTo(Participant.Builder participant);

  /** Posts legs within a transaction, or throws with the reason. */
  void post(Work work, Entry entry, List<Transfer.Leg> legs) throws SQLException, AxisFault;

  Summary read() throws SQLException;

  @Override
  void close();
}
