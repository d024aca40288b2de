package org.bftdc.internal.simulator.world;

import java.util.HashMap;
import java.util.Map;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.send.Backlog;
import org.bftdc.internal.runtime.send.BatchDelay;

/** One run of a node's sending: the production queue for each peer, on simulated time. */
final class Sender {
  private static final long NANOS = 1_000_000;

  private final Node node;
  private final World world;
  private final int maxWaiting;
  private final BatchDelay batchDelay;

  private final Map<Digest, Link> links = new HashMap<>();

  Sender(Node node, int maxWaiting) {
    this.node = node;
    this.world = node.world;
    this.maxWaiting = maxWaiting;
    this.batchDelay = new BatchDelay(node.links().roundTrips(), now());
  }

  void send(Digest to, Message message) {
    links.computeIfAbsent(to, Link::new).add(message);
  }

  private long now() {
    return world.eventQueue().now() * NANOS;
  }

  private final class Link {
    private final Digest to;
    private final Backlog<Message> backlog = new Backlog<>(world.limits(), maxWaiting, now());
    private int sending;
    private long wakeAt = Long.MAX_VALUE;

    Link(Digest to) {
      this.to = to;
    }

    void add(Message message) {
      long before = backlog.dropped();
      backlog.add(message, message, batchDelay.of(to, message, now()), now());
      if (backlog.dropped() > before) {
        node.incident("dropped a message from a full queue");
      }
      schedule();
    }

    private void schedule() {
      if (backlog.size() > 0 && sending < Backlog.LANES) {
        long wait = Math.max(0, (backlog.untilDue(now()) + NANOS - 1) / NANOS);
        long at = world.eventQueue().now() + wait;
        if (at < wakeAt) {
          wakeAt = at;
          node.later(wait, () -> wake(at));
        }
      }
    }

    private void wake(long at) {
      if (at != wakeAt) {
        return;
      }
      wakeAt = Long.MAX_VALUE;
      if (backlog.untilDue(now()) <= 0) {
        Backlog.Batch<Message> batch = backlog.take(now());
        batch.messages().forEach(message -> world.network().send(node, to, message));
        sending++;
        node.later(world.hop(), () -> done(batch));
      }
      schedule();
    }

    private void done(Backlog.Batch<Message> batch) {
      sending--;
      backlog.done(batch, world.network().listens(to), now());
      schedule();
    }
  }
}
