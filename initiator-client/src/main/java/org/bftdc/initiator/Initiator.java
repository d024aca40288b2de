package org.bftdc.initiator;

import java.io.IOException;
import java.time.Duration;
import org.bftdc.internal.initiator.Coordination;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.Propagation;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.node.ConfigurationException;
import org.bftdc.node.Node;

/** A node's part as an initiator. It is thread-safe, and stops with its node. */
public final class Initiator {
  private static final Duration DEFAULT_EXPIRY = Duration.ofSeconds(30);

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Coordination completions;

  private Initiator(NodeContext node, SignedClient signedClient, Coordination completions) {
    this.node = node;
    this.signedClient = signedClient;
    this.completions = completions;
  }

  /**
   * Opens the initiator's store. Transactions that an earlier run left open are rolled back, and
   * those that it had asked to commit are followed to their end. The node must listen, since the
   * replicas send it the outcomes.
   *
   * <p>With the setting {@code stock-activation}, that single coordinator takes the place of the
   * group, and outcomes are not kept across a restart.
   *
   * @param node a node with the role {@code initiator}
   * @return the running initiator
   * @throws IOException if the store cannot be opened, or the node lacks the role
   */
  public static Initiator on(Node node) throws IOException {
    Host host = Host.of(node);
    try {
      return new Initiator(host.context(), host.signedClient(), Coordination.start(host));
    } catch (InvalidConfigException e) {
      throw new ConfigurationException(e.getMessage());
    }
  }

  /**
   * Begins a transaction that expires in 30 seconds, as {@link #begin(Duration)} does.
   *
   * @return the transaction, to be closed
   * @throws IOException if too many are open, or the node has stopped
   */
  public Transaction begin() throws IOException {
    return begin(DEFAULT_EXPIRY);
  }

  /**
   * Begins a transaction. That costs the group nothing, so it never waits for it.
   *
   * @param expiry after this long it aborts, unless all have voted to commit
   * @return the transaction, to be closed
   * @throws IOException if too many are open, or the node has stopped
   */
  public Transaction begin(Duration expiry) throws IOException {
    long longest = node.config().tuning().maxExpiry();
    if (expiry.compareTo(Duration.ofMillis(1)) < 0
        || expiry.compareTo(Duration.ofMillis(longest)) > 0) {
      throw new IllegalArgumentException(
          "a transaction expires within 1 to " + longest + " ms (max-expiry), not " + expiry);
    }
    Scope scope = completions.open(expiry);
    return new Transaction(
        completions,
        scope.activation().tx(),
        new BegunTransaction(scope, new Propagation(node, signedClient, scope)));
  }

  /**
   * Asks how one of this initiator's transactions ended, also after a restart.
   *
   * @param transactionId from {@link Transaction#id}
   * @param patience how long to wait for the group
   * @return {@link Outcome#UNKNOWN} if it is undecided, not this initiator's, or past its retention
   * @throws IllegalArgumentException if that is no transaction id
   */
  public Outcome outcome(String transactionId, Duration patience) {
    return Transaction.await(completions.ask(Digest.parse(transactionId)), patience);
  }
}
