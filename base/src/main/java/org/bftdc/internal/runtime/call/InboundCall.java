package org.bftdc.internal.runtime.call;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.NodeContext;
import org.jspecify.annotations.Nullable;

/**
 * A business call at the service's end. Its codec {@linkplain #join joins} the transaction, lets
 * the service work, puts what {@link #succeed} or {@link #fail} returns into the reply, and closes
 * it.
 */
public final class InboundCall<W extends LocalWork> implements AutoCloseable {
  /** Begins a call's work. {@code caller} is a member's name, or null for an unsigned caller. */
  public interface Starter<W, E extends Exception> {
    W begin(Scope scope, @Nullable String caller) throws E;
  }

  private final NodeContext node;
  private final MemberQuota calls;
  private final SeenCalls seen;
  private final @Nullable Digest signer;
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile @Nullable W work;
  private volatile boolean counted;
  private volatile boolean firstCopy;
  private volatile boolean succeeded;
  private volatile boolean replied;

  InboundCall(NodeContext node, MemberQuota calls, SeenCalls seen, @Nullable Digest signer) {
    this.node = node;
    this.calls = calls;
    this.seen = seen;
    this.signer = signer;
  }

  /**
   * Counts the call against its member's quota, until it is closed. {@link #join} does so too; this
   * is for a call with no transaction, or one whose body is yet to be read.
   */
  public void count() throws CallException {
    if (signer != null && !counted) {
      if (!calls.take(signer)) {
        throw CallException.failed(
            "busy: this node is serving "
                + CallAdmission.MAX_CALLS_EACH
                + " calls from the same caller; try again later");
      }
      counted = true;
    }
  }

  /**
   * Refuses a replay, and begins the call's work.
   *
   * @param id that its signer gave the call; null if it is unsigned
   */
  public <E extends Exception> W join(Scope scope, @Nullable String id, Starter<W, E> starter)
      throws CallException, E {
    if (signer != null) {
      seen.admitOnce(node, requireNonNull(id), signer, scope.activation());
    }
    // Before the quota, so that a "busy" can say that no copy of this call has done any work.
    firstCopy = true;
    count();
    W begun =
        starter.begin(scope, signer == null ? null : node.recordSigner().group().nameOf(signer));
    work = begun;
    return begun;
  }

  /** What the service may do in the transaction; empty if the call has joined none. */
  public Optional<W> work() {
    return Optional.ofNullable(work);
  }

  /**
   * Ends the work, and returns what a normal reply must carry; empty if there is no transaction.
   *
   * @throws CallException if the call may not reply normally
   */
  public Optional<Downstream> succeed() throws CallException {
    W done = work;
    Optional<Downstream> downstream = done == null ? Optional.empty() : Optional.of(done.succeed());
    succeeded = true;
    return downstream;
  }

  /**
   * Gives the work up, and returns what the reply must carry; empty if the call has no transaction,
   * or another copy of it may have done work.
   */
  public Optional<Downstream> fail() {
    succeeded = false;
    return work()
        .map(LocalWork::fail)
        .or(() -> Optional.ofNullable(firstCopy ? Downstream.NONE : null));
  }

  /** The whole reply has been sent. */
  public void replied() {
    replied = true;
  }

  public boolean closed() {
    return closed.get();
  }

  /** The work can commit only if it has succeeded, and its reply has been sent. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    if (counted) {
      calls.giveBack(requireNonNull(signer));
    }
    work().ifPresent(done -> done.close(succeeded && replied));
  }
}
