package org.bftdc.internal.runtime.call;

import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.Refusal;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.SignedClient;
import org.jspecify.annotations.Nullable;

/**
 * A business call at the caller's end. Its codec writes the {@link #scope} into the request, says
 * that it is {@link #sending}, and hands over the reply's result. It must then be {@linkplain #end
 * ended}.
 */
public final class OutboundCall {
  private final NodeContext node;
  private final SignedClient signedClient;
  private final Scope scope;
  private final Propagation calls;
  private final String address;

  private final @Nullable Member member;

  private final Runnable release;
  private final AtomicBoolean ended = new AtomicBoolean();

  private volatile Runnable atEnd = () -> {};
  private volatile boolean sent;
  private volatile boolean answered;
  private volatile boolean succeeded;

  OutboundCall(
      NodeContext node,
      SignedClient signedClient,
      Scope scope,
      Propagation calls,
      String address,
      @Nullable Member member,
      Runnable release) {
    this.release = release;
    this.node = node;
    this.signedClient = signedClient;
    this.scope = scope;
    this.calls = calls;
    this.address = address;
    this.member = member;
  }

  /** How long the engine may take over the whole exchange. */
  public Duration timeout() {
    return scope.remaining(node.clock());
  }

  /** The largest reply that the engine should read. */
  public int maxBytes() {
    return node.config().maxMessageBytes();
  }

  public NodeContext node() {
    return node;
  }

  /** The node's own HTTP client and signer, for a codec that uses them. */
  public SignedClient signedClient() {
    return signedClient;
  }

  public String address() {
    return address;
  }

  /** Who must sign the reply; null for a service outside the group. */
  public @Nullable Member member() {
    return member;
  }

  public Scope scope() {
    return scope;
  }

  /** From now on the service may have done work. */
  public void sending() {
    sent = true;
  }

  /** Takes in the result of a reply whose codec has checked who signed it. */
  public void receive(CallResult result) throws CallException {
    for (Signed<Registration> registration : result.downstream().registrations()) {
      try {
        node.recordSigner().check(scope.activation(), registration);
      } catch (Refusal e) {
        throw CallException.failed(e.detail());
      }
    }
    calls.receive(result);
    succeeded = result.succeeded();
    answered = true;
  }

  /** Runs the task as the call ends, on that thread. */
  public void atEnd(Runnable task) {
    atEnd = task;
  }

  /**
   * A call that never left, or whose connection was refused, did no work. Any other may have.
   *
   * @param failure null if its reply went through whole
   */
  public void end(@Nullable Exception failure) {
    if (ended.getAndSet(true)) {
      return;
    }
    if (sent && (failure == null ? !answered : !(failure instanceof ConnectException))) {
      calls.doubt(describe(failure == null ? new IOException("there was no reply") : failure));
    }
    release.run();
    atEnd.run();
    calls.leave();
  }

  /**
   * The caller has an exception in place of the result, so what the service did must not commit.
   */
  public void failedAfterReply(Exception failure) {
    if (succeeded) {
      calls.doubt(describe(failure));
    }
  }

  /** A failure of this call, in words for its caller. */
  public String describe(Exception failure) {
    String text = "the call to " + Text.line(address) + " failed: " + Errors.cause(failure);
    return member != null && sent && timeout().isZero()
        ? text
            + "; the transaction expired while it waited for "
            + member.name()
            + ", whose service may be waiting for a lock"
        : text;
  }
}
