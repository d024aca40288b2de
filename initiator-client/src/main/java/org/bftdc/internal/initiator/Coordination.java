package org.bftdc.internal.initiator;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Scope;

/** Who coordinates an initiator's transactions: its group, or a stock coordinator. */
public interface Coordination {
  static Coordination start(Host host) throws IOException {
    String activation = host.config().stock().activation();
    return activation == null ? Completions.start(host) : StockCompletions.start(host, activation);
  }

  Scope open(Duration expiry) throws IOException;

  /** Completes with whether it committed; empty if that will never be known here. */
  CompletableFuture<Optional<Boolean>> complete(Digest tx, boolean commit, Downstream downstream);

  CompletableFuture<Optional<Boolean>> ask(Digest tx);

  /** What is known to be wrong with the coordinator, as the end of a sentence. */
  String problems();
}
