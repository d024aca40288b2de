package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Text;
import org.slf4j.Logger;

/** Carries protocol messages to the group's members, and their answers back to the machines. */
public final class Outbox implements AutoCloseable {
  private static final Logger LOG = Log.of(Outbox.class);
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final Supplier<Group> group;
  private final Member self;
  private final Courier courier;
  private final ExecutorService threads;
  private final Pace pace = new Pace();
  private final Lag lag;
  private final Map<Digest, PeerQueue> queues = new ConcurrentHashMap<>();
  private final Map<Digest, String> problems = new ConcurrentHashMap<>();

  public Outbox(Supplier<Group> group, Member self, Courier courier) {
    this.group = group;
    this.self = self;
    this.courier = courier;
    this.lag = new Lag(group);
    this.threads =
        new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            10,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            Threads.named(self.name() + "-send"),
            new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Never blocks. An answer that has missed its exchange has no way to travel, and is lost. */
  public void send(Runner origin, Effect.Send send) {
    if (!send.message().kind().isAnswer() && group.get().member(send.to()) != null) {
      queues
          .computeIfAbsent(
              send.to(), peer -> new PeerQueue(pace, threads, batch -> deliver(peer, batch)))
          .add(origin, send.message());
    }
  }

  /** Why the last message did not reach each member that has a problem, by name. */
  public SortedMap<String, String> problems() {
    SortedMap<String, String> byName = new TreeMap<>();
    problems.forEach((peer, problem) -> byName.put(group.get().nameOf(peer), problem));
    return byName;
  }

  /** How many milliseconds the group has lately taken over a message. */
  public long lag() {
    return lag.millis(System.nanoTime());
  }

  /** How many messages wait for all peers together. */
  public int waiting() {
    return queues.values().stream().mapToInt(PeerQueue::size).sum();
  }

  private boolean deliver(Digest peer, List<PeerQueue.Parcel> batch) {
    Member member = group.get().member(peer);
    if (member == null) {
      return false;
    }
    try {
      long start = System.nanoTime();
      exchange(member, batch.stream().map(PeerQueue.Parcel::message).toList())
          .forEach(
              (index, answer) -> batch.get(index).origin().offer(new Event.Received(peer, answer)));
      long end = System.nanoTime();
      lag.took(peer, end - start, end);
      if (problems.remove(peer) != null) {
        LOG.info("{} takes messages again", member.name());
      }
      return true;
    } catch (IOException | SoapFault | RuntimeException e) {
      String cause =
          e instanceof SoapFault
              ? Text.cause(e)
              : "cannot reach its url " + member.url() + ": " + Text.cause(e);
      if (problems.put(peer, cause) == null && !threads.isShutdown()) {
        LOG.warn("{} takes no messages: {}", member.name(), cause);
      }
      batch.forEach(
          parcel -> parcel.origin().offer(new Event.Undelivered(peer, parcel.message(), cause)));
      return false;
    }
  }

  private Map<Integer, Message> exchange(Member member, List<Message> messages)
      throws IOException, SoapFault {
    Courier.Reply reply =
        courier.exchange(
            Mapping.portFor(messages).at(member.url()),
            Mapping.write(messages, self.url(), member.url()),
            PATIENCE);
    if (reply == null) {
      return Map.of();
    }
    if (!member.key().equals(reply.signer())) {
      SoapFault fault = reply.envelope().fault();
      throw fault != null
          ? fault
          : SoapFault.receiver("the answer from its url " + member.url() + " is not signed by it");
    }
    return Mapping.readAnswers(messages, reply.envelope());
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}
