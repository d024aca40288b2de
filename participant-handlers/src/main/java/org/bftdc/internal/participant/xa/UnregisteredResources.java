package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * All XAResources that are enlisted and belong to no registered manager. In this run their branches
 * end on the objects that were enlisted. After a restart they are looked for in every registered
 * manager.
 */
public final class UnregisteredResources implements EnlistingResource {
  public static final String NAME = "(unregistered XAResource)";

  private final Supplier<List<ResourceManager>> registered;
  private final ResourceThreads threads = new ResourceThreads(NAME);

  /** The branches that have voted, and are not known to have ended. */
  private final Map<BranchXid, XaChannel> unfinished = new ConcurrentHashMap<>();

  public UnregisteredResources(Supplier<List<ResourceManager>> registered) {
    this.registered = registered;
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public EnlistedBranch begin(
      XAResource resource, BranchXid xid, Duration life, EnlistedBranch.Release release)
      throws XAException {
    return new EnlistedBranch(threads, new Own(resource, xid), xid, life, release);
  }

  /** Its {@code recover} may not work, so a branch that has voted counts as listed. */
  private final class Own extends ResourceChannel {
    private final BranchXid xid;

    Own(XAResource resource, BranchXid xid) {
      super(resource, threads);
      this.xid = xid;
    }

    @Override
    public void votedPrepared() {
      unfinished.put(xid, this);
    }

    @Override
    public List<Xid> prepared(Duration timeout) {
      return List.of(xid);
    }

    @Override
    public void end(Xid same, boolean commit) throws XAException {
      try {
        super.end(xid, commit);
        unfinished.remove(xid);
      } catch (XAException e) {
        // Above XA_RETRY are the heuristic and the rollback codes.
        if (e.errorCode == XAException.XAER_NOTA || e.errorCode > XAException.XA_RETRY) {
          unfinished.remove(xid);
        }
        throw e;
      }
    }
  }

  @Override
  public Listing list() throws SQLException, XAException {
    List<Listing> parts = new ArrayList<>();
    unfinished.forEach((xid, own) -> parts.add(new Listing(own, List.of(xid), () -> {})));
    Runnable release = () -> parts.forEach(part -> part.release().run());
    try {
      for (ResourceManager manager : registered.get()) {
        parts.add(manager.list());
      }
    } catch (SQLException | XAException | RuntimeException e) {
      release.run();
      throw e;
    }
    Union union = new Union(parts);
    return new Listing(union, union.prepared(Duration.ZERO), release);
  }

  @Override
  public boolean listsAll() {
    return false;
  }

  @Override
  public String falseAlarm() {
    return "its resource is not registered for recovery, so see there how the branch stands";
  }

  /** Ends a branch where it was listed. */
  private record Union(List<Listing> parts) implements XaChannel {
    private XaChannel holderOf(Xid xid) {
      return parts.stream()
          .filter(part -> part.prepared().stream().anyMatch(xid::equals))
          .findFirst()
          .orElseThrow()
          .channel();
    }

    @Override
    public List<Xid> prepared(Duration timeout) {
      return parts.stream().flatMap(part -> part.prepared().stream()).toList();
    }

    @Override
    public void end(Xid xid, boolean commit) throws SQLException, XAException {
      holderOf(xid).end(xid, commit);
    }

    @Override
    public void forget(Xid xid) throws SQLException, XAException {
      holderOf(xid).forget(xid);
    }

    @Override
    public void retire() {
      parts.forEach(part -> part.channel().retire());
    }
  }

  @Override
  public void close() {
    threads.close();
  }
}
