package org.bftdc.internal.runtime.call;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.config.PeerUrls;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.runtime.settings.Urls;
import org.jspecify.annotations.Nullable;

/**
 * The business calls that one party makes within a transaction, and what their replies have brought
 * back.
 */
public final class Propagation implements CallSource {
  private static final long END_MARGIN_MILLIS = 1000;

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Scope scope;
  private final Set<Signed<Registration>> registrations = new LinkedHashSet<>();
  private boolean complete = true;
  private @Nullable String doubt;
  private @Nullable String aborted;
  private boolean leftWork;
  private boolean sealed;
  private int open;

  public Propagation(NodeContext node, SignedClient signedClient, Scope scope) {
    this.node = node;
    this.signedClient = signedClient;
    this.scope = scope;
  }

  /** Begins a call to the service at this address. {@link #seal} waits for its end. */
  @Override
  public OutboundCall open(String address) throws CallException {
    Member member = memberAt(address);
    if (member == null && !signedClient.mayDial(address)) {
      throw CallException.failed(
          Text.line(address)
              + " is under no member's url; name a member's application in the setting peers, or a stock server in the setting dial");
    }
    if (member != null
        && member.roles().contains(Role.REPLICA)
        && scope.invitation() != null
        && !node.recordSigner()
            .group()
            .in(scope.activation().group())
            .replicas()
            .equals(List.of(member.key()))) {
      throw CallException.failed(
          Text.line(address)
              + " is under the url of "
              + member.name()
              + ", and a replica must not see an invitation");
    }
    if (scope.remaining(node.clock()).isZero()) {
      throw CallException.failed("the transaction has expired");
    }
    Downstream soFar = enter();
    Runnable release = () -> {};
    try {
      release = scope.gate().enterCall(soFar);
      checkNotAborted();
    } catch (CallException e) {
      // Some engines hide this exception from their caller, who must not commit without the call.
      abort(e.reason());
      release.run();
      leave();
      throw e;
    }
    return new OutboundCall(node, signedClient, scope, this, address, member, release);
  }

  /** The member whose node or application is closest to this address. */
  private @Nullable Member memberAt(String address) throws CallException {
    Member byUrl = signedClient.memberAt(address).orElse(null);
    PeerUrls.Peer peer = node.config().peers().at(address).orElse(null);
    if (peer == null
        || (byUrl != null && Urls.normal(byUrl.url()).length() >= peer.url().length())) {
      return byUrl;
    }
    return node.recordSigner().group().members().stream()
        .filter(member -> member.name().equals(peer.name()))
        .max(Comparator.comparing(Member::removedAt))
        .orElseThrow(
            () ->
                CallException.failed(
                    "the peer at "
                        + peer.url()
                        + " is said to be "
                        + peer.name()
                        + ", but the group has no member of that name"));
  }

  synchronized void receive(CallResult result) {
    Downstream downstream = result.downstream();
    add(downstream);
    leftWork |= result.succeeded() && !downstream.equals(Downstream.NONE);
    aborted = aborted == null ? result.aborted() : aborted;
  }

  @Override
  public synchronized void abort(String why) {
    aborted = aborted == null ? why : aborted;
  }

  /** A call that faulted after it had done work, after which the transaction must abort. */
  public synchronized Optional<String> aborted() {
    return Optional.ofNullable(aborted);
  }

  /** Whether any call may have left work that can commit. */
  public synchronized boolean leftWork() {
    return leftWork || doubt != null || aborted != null;
  }

  /** A stock coordinator keeps its own list, and the private group's records stay in this node. */
  public synchronized void add(Downstream downstream) {
    if (scope.superior() == null) {
      registrations.addAll(downstream.registrations());
    }
    complete &= downstream.complete();
  }

  synchronized void doubt(String problem) {
    complete = false;
    doubt = problem;
  }

  /** A call whose fate is not known, after which committing could commit unknown work. */
  public synchronized Optional<String> doubt() {
    return Optional.ofNullable(doubt);
  }

  private synchronized Downstream enter() throws CallException {
    if (sealed) {
      throw CallException.failed("the transaction takes no more calls");
    }
    checkNotAborted();
    open++;
    return new Downstream(List.copyOf(registrations), complete);
  }

  public synchronized void checkNotAborted() throws CallException {
    if (aborted != null) {
      throw new CallException(
          CallException.Kind.ENDED, "the transaction has aborted, because " + aborted);
    }
  }

  /** Whether it will never take another call. */
  public synchronized boolean over() {
    return sealed || scope.remaining(node.clock()).isZero();
  }

  synchronized void leave() {

    open--;
    notifyAll();
  }

  /** Allows no more calls, waits for the open ones, which end by the expiry, and sums them up. */
  public synchronized Downstream seal() {
    sealed = true;
    try {
      while (open > 0) {
        // An application's own engine may wait for longer, or never say that it has given up.
        long left = scope.remaining(node.clock()).toMillis();
        wait(left + END_MARGIN_MILLIS);
        if (left == 0 && open > 0) {
          doubt("a call had not ended by the expiry");
          break;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      doubt("interrupted while calls were open");
    }
    return new Downstream(List.copyOf(registrations), complete);
  }
}
