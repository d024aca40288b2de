package org.bftdc.internal.bank;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.axis2.AxisFault;
import org.bftdc.participant.DurableResource;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Vote;
import org.bftdc.participant.Work;

/** Books with no database, which always vote yes, for measuring coordinators alone. */
public final class MemoryBooks implements Books, DurableResource {
  private static final String RESOURCE = "books";

  private final Map<String, Entry> open = new HashMap<>();
  private final Set<String> prepared = new HashSet<>();
  private final List<Entry> ledger = new ArrayList<>();
  private final Map<List<String>, List<String>> bankLists = new HashMap<>();
  private long total = ACCOUNTS * OPENING_CENTS;

  @Override
  public void joinTo(Participant.Builder participant) {
    participant.durable(RESOURCE, this);
  }

  @Override
  public void post(Work work, Entry entry, List<Transfer.Leg> legs) throws AxisFault {
    String branch = work.enlist(RESOURCE);
    synchronized (this) {
      open.put(
          branch,
          new Entry(
              entry.transfer(),
              entry.cents(),
              bankLists.computeIfAbsent(entry.banks(), List::copyOf)));
    }
  }

  @Override
  public synchronized Vote prepare(String branch) {
    prepared.add(branch);
    return Vote.PREPARED;
  }

  @Override
  public synchronized void commit(String branch) {
    prepared.remove(branch);
    Entry entry = open.remove(branch);
    if (entry != null) {
      ledger.add(entry);
      total += entry.cents();
    }
  }

  @Override
  public synchronized void rollback(String branch) {
    prepared.remove(branch);
    open.remove(branch);
  }

  @Override
  public synchronized Collection<String> recover() {
    return List.copyOf(prepared);
  }

  @Override
  public synchronized Summary read() {
    return new Summary(total, prepared.size(), List.copyOf(ledger));
  }

  @Override
  public void close() {}
}
