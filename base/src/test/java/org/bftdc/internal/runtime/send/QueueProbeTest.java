package org.bftdc.internal.runtime.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.junit.jupiter.api.Test;

class QueueProbeTest {
  private final List<Digest> replicas =
      IntStream.range(0, 4).mapToObj(i -> Digest.of(new byte[] {(byte) i})).toList();
  private final List<Runnable> unanswered = new ArrayList<>();

  /** The first so many probes are never answered, and the route is long. */
  private boolean queuedWith(int silent) throws InterruptedException {
    QueueProbe probe =
        new QueueProbe(
            task -> {
              if (unanswered.size() < silent) {
                unanswered.add(task);
              } else {
                task.run();
              }
            },
            replica -> {});
    replicas.forEach(replica -> probe.took(replica, TimeUnit.MILLISECONDS.toNanos(500)));
    List<ReplicaSet> sets = List.of(ReplicaSet.of(replicas, 0));
    // The first round loads the code.
    probe.queued(sets);
    return probe.queued(sets);
  }

  @Test
  void oneSilentReplicaIsNoQueue() throws InterruptedException {
    assertThat(queuedWith(1)).isFalse();
  }

  @Test
  void aQuorumThatDoesNotAnswerInTimeIsOne() throws InterruptedException {
    assertThat(queuedWith(2)).isTrue();
  }
}
