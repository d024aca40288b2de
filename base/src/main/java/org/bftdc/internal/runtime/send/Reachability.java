package org.bftdc.internal.runtime.send;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.SoapFault;
import org.slf4j.Logger;

/** How the last attempt to reach each member went, whether it was a message or a heartbeat. */
final class Reachability {
  private static final Logger LOG = Log.of(Reachability.class);

  private final Map<Digest, String> problems = new ConcurrentHashMap<>();
  private final Map<Digest, Long> reachedAt = new ConcurrentHashMap<>();
  private final Links links;
  private volatile boolean closed;

  Reachability(Links links) {
    this.links = links;
  }

  void reached(Member member) {
    reachedAt.put(member.key(), System.nanoTime());
    links.reached(member.key(), true);
    if (problems.remove(member.key()) != null) {
      LOG.info("{} takes messages again", member.name());
    }
  }

  /** Returns the failure in words. */
  String failed(Member member, Throwable failure) {
    links.reached(member.key(), false);
    String cause =
        failure instanceof SoapFault
            ? Errors.cause(failure)
            : "cannot reach its url " + member.url() + ": " + Errors.cause(failure);
    if (problems.put(member.key(), cause) == null && !closed) {
      LOG.warn("{} takes no messages: {}", member.name(), cause);
    }
    return cause;
  }

  Map<Digest, String> problems() {
    return problems;
  }

  /** The time since the member was last reached, if it ever was. */
  Optional<Duration> silence(Digest member) {
    return Optional.ofNullable(reachedAt.get(member))
        .map(at -> Duration.ofNanos(System.nanoTime() - at));
  }

  /** Failures are of this node's own making from now on, and not worth a warning. */
  void close() {
    closed = true;
  }
}
