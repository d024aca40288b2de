package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.HttpStatus;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.wsdl.SoapFault;

/**
 * Asks the {@code /health} of members that no message has reached lately, so that an idle node
 * knows who is there. The answer is unsigned: it informs the operator and the choice of a set, and
 * no decision.
 */
public final class Heartbeat implements AutoCloseable {
  private static final Duration TICK = Duration.ofSeconds(1);
  private static final Duration QUIET = Duration.ofSeconds(3);
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final Outbox outbox;
  private final Http http;
  private final ExecutorService timer;
  private final Set<Digest> asking = ConcurrentHashMap.newKeySet();
  private final Map<Digest, Long> askedAt = new ConcurrentHashMap<>();

  public Heartbeat(String node, Outbox outbox, Http http) {
    this.outbox = outbox;
    this.http = http;
    timer = Threads.every(node + "-heartbeat", QUIET, TICK, this::tick);
  }

  private void tick() {
    long now = System.nanoTime();
    for (Member member : outbox.peers()) {
      Long last = askedAt.get(member.key());
      if ((last == null || now - last >= QUIET.toNanos())
          && !reachedWithin(member, QUIET.toNanos())
          // A message under way shows as much within its own time, and costs no third connection.
          && !outbox.sendingTo(member.key())
          && asking.add(member.key())) {
        askedAt.put(member.key(), now);
        boolean begun = false;
        try {
          outbox.threads().execute(() -> ask(member, now));
          begun = true;
        } finally {
          if (!begun) {
            asking.remove(member.key());
          }
        }
      }
    }
  }

  private boolean reachedWithin(Member member, long nanos) {
    return outbox.silence(member.key()).filter(silence -> silence.toNanos() < nanos).isPresent();
  }

  private void ask(Member member, long start) {
    Reachability reachability = outbox.reachability();
    try {
      check(member, http.head(member.url() + HealthRoute.PATH, TIMEOUT));

      if (!reachability.problems().containsKey(member.key())) {
        reachability.reached(member);
      } else if (!outbox.sendingTo(member.key())) {
        // A healthy member may still refuse this node's key or clock, so a message must show it.
        outbox.ping(member);
        reachability.reached(member);
      }
    } catch (IOException | SoapFault | RuntimeException e) {
      if (!reachedWithin(member, System.nanoTime() - start)) {
        reachability.failed(member, e);
      }
    } finally {
      asking.remove(member.key());
    }
  }

  private static void check(Member member, HttpResponse answer) throws SoapFault {
    if (answer.getCode() != HttpStatus.SC_OK) {
      Header problem = answer.getFirstHeader(HealthRoute.PROBLEM);
      throw SoapFault.receiver(
          "its /health answers with HTTP status "
              + answer.getCode()
              + (problem == null ? "" : ": " + problem.getValue()));
    }
    Header url = answer.getFirstHeader(HealthRoute.URL);
    if (url != null && !url.getValue().equals(URI.create(member.url()).toASCIIString())) {
      throw SoapFault.receiver(
          "the node at its url " + member.url() + " takes its own to be " + url.getValue());
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
