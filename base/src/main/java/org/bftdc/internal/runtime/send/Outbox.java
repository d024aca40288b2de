package org.bftdc.internal.runtime.send;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.SocketException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.hc.core5.http.NoHttpResponseException;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.SoapFault;

/** Carries protocol messages to the group's members, and their answers back to the machines. */
public final class Outbox implements Links, AutoCloseable {
  private static final Duration CURRENT = Duration.ofMillis(500);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** Far beyond the deadline of an exchange, so that no peer can be the cause. */
  private static final Duration STUCK_AFTER = Duration.ofMinutes(1);

  private record Sending(Digest peer, long since) {}

  private final Membership group;
  private final Member self;
  private final SignedClient signedClient;
  private final Limits limits;
  private final long voteTimeout;
  private final ExecutorService threads;
  private final BatchDelay pace = new BatchDelay();
  private volatile long deliveredAt = System.nanoTime();
  private final Clock clock;
  private final Lag lag;
  private final QueueProbe queueProbe;
  private final Map<Digest, PeerQueue> queues = new ConcurrentHashMap<>();
  private final Reachability reachability = new Reachability();
  private final Map<Thread, Sending> sending = new ConcurrentHashMap<>();

  /** {@code fail} must stop the node: a queue cannot do without a thread that has died. */
  public Outbox(
      Membership group,
      Member self,
      SignedClient signedClient,
      Clock clock,
      Limits limits,
      long voteTimeout,
      Consumer<Throwable> fail) {
    this.group = group;
    this.limits = limits;
    this.voteTimeout = voteTimeout;
    this.self = self;
    this.signedClient = signedClient;
    this.lag = new Lag(group, clock);
    this.threads = Threads.onDemand(Threads.named(self.name() + "-send", fail));
    this.clock = clock;
    this.queueProbe = new QueueProbe(threads, this::probe);
  }

  /** Never blocks. An answer that has missed its exchange has no way to travel, and is lost. */
  public void send(Runner origin, Effect.Send send) {
    if (!send.reply() && group.get().member(send.to()) != null) {
      queues
          .computeIfAbsent(
              send.to(),
              peer ->
                  new PeerQueue(pace, limits, voteTimeout, threads, batch -> deliver(peer, batch)))
          .add(origin, send.message());
    }
  }

  /** Why the last message or heartbeat did not reach each member that has a problem, by name. */
  public SortedMap<String, String> problems() {
    SortedMap<String, String> byName = new TreeMap<>();
    reachability
        .problems()
        .forEach(
            (peer, problem) -> {
              if (!group.onlyInDrainedSets(peer)) {
                byName.put(group.get().nameOf(peer), problem);
              }
            });
    return byName;
  }

  /** The time since a message or heartbeat last reached the member, if one ever has. */
  public Optional<Duration> silence(Digest member) {
    return reachability.silence(member);
  }

  /** Sends all that waits for company, and tells whether all has gone to those who can take it. */
  public boolean flush() {
    boolean gone = true;
    for (Map.Entry<Digest, PeerQueue> queue : queues.entrySet()) {
      gone &= queue.getValue().flush() || reachability.problems().containsKey(queue.getKey());
    }
    return gone;
  }

  /** Says so if something in this node holds up a message. */
  public Optional<String> stuck() {
    long now = System.nanoTime();
    return sending.values().stream()
        .filter(send -> now - send.since() > STUCK_AFTER.toNanos())
        .findFirst()
        .map(send -> "the thread that sends to " + group.get().nameOf(send.peer()) + " is stuck");
  }

  /** The other replicas, and the parties that this node has had anything to say to. */
  List<Member> peers() {
    return group.get().members().stream()
        .filter(
            member ->
                !member.key().equals(self.key())
                    && !member.removed()
                    && !group.onlyInDrainedSets(member.key()))
        .filter(m -> m.roles().contains(Role.REPLICA) || queues.containsKey(m.key()))
        .toList();
  }

  Executor threads() {
    return threads;
  }

  Reachability reachability() {
    return reachability;
  }

  boolean sendingTo(Digest peer) {
    return sending.values().stream().anyMatch(send -> send.peer().equals(peer));
  }

  /** Sends an empty batch, which passes every check that a message does. */
  void ping(Member member) throws IOException, SoapFault {
    exchange(member, List.of());
  }

  /** Blocks for a round trip, and tells whether messages to the sets in force meet queues. */
  public boolean queued() throws InterruptedException {
    return queueProbe.queued(inForce());
  }

  /** The least {@link #lag} of a set in force, less the time that its routes take at their best. */
  public long lagBeyondRoute() {
    // A cold start's reading would otherwise stand for seconds after the last message.
    if (System.nanoTime() - deliveredAt > CURRENT.toNanos()) {
      return 0;
    }
    return inForce().stream()
        .mapToLong(set -> lag(set.id()) - TimeUnit.NANOSECONDS.toMillis(queueProbe.route(set)))
        .min()
        .orElse(0);
  }

  private List<ReplicaSet> inForce() {
    long wall = clock.millis();
    return group.get().sets().stream().filter(set -> set.inForce(wall)).toList();
  }

  private void probe(Digest replica) {
    Member member = group.get().member(replica);
    long start = System.nanoTime();
    try {
      if (member != null) {
        ping(member);
        took(replica, System.nanoTime() - start);
      }
    } catch (IOException | SoapFault | RuntimeException e) {
      // A quick failure shows no queue, and the next message reports its cause.
    }
  }

  /** Any exchange shows how quick the route to a peer can be. */
  void took(Digest peer, long nanos) {
    queueProbe.took(peer, nanos);
  }

  /** How many milliseconds the group has lately taken over a message. */
  public long lag() {
    return lag.millis(System.nanoTime());
  }

  @Override
  public long lag(Digest set) {
    return lag.millis(set, System.nanoTime());
  }

  @Override
  public boolean away(Digest member) {
    return reachability.problems().containsKey(member);
  }

  /** How many messages wait for all peers together. */
  public int waiting() {
    return queues.values().stream().mapToInt(PeerQueue::size).sum();
  }

  private boolean deliver(Digest peer, Backlog.Batch<Runner> batch) {
    Member member = group.get().member(peer);
    if (member == null) {
      return false;
    }
    Map<Runner, List<Event>> answers = new HashMap<>();
    try {
      long start = System.nanoTime();
      sending.put(Thread.currentThread(), new Sending(peer, start));
      exchange(member, batch.messages())
          .forEach(
              (index, answer) ->
                  answers
                      .computeIfAbsent(batch.parcels().get(index), origin -> new ArrayList<>())
                      .add(new Event.Received(peer, answer)));
      long end = System.nanoTime();
      // Each step of a transaction also waits for company, and the timers must allow for that.
      lag.took(peer, end - start + requireNonNull(queues.get(peer)).usualWait(), end);
      took(peer, end - start);
      deliveredAt = end;
      reachability.reached(member);
    } catch (IOException | SoapFault | RuntimeException e) {
      String cause = reachability.failed(member, e);
      boolean gone = e instanceof SocketException || e instanceof NoHttpResponseException;
      for (int i = 0; i < batch.messages().size(); i++) {
        Event lost = new Event.Undelivered(peer, batch.messages().get(i), cause, gone);
        batch.parcels().get(i).offer(lost);
      }
      return false;
    } finally {
      sending.remove(Thread.currentThread());
    }
    answers.forEach(Runner::offerAndCarry);
    return true;
  }

  /** A stack overflow on a sending thread would stop the node, and a peer chooses the answer. */
  private Map<Integer, Message> exchange(Member member, List<Message> messages)
      throws IOException, SoapFault {
    try {
      return postAndRead(member, messages);
    } catch (StackOverflowError e) {
      throw SoapFault.receiver("the answer from its url " + member.url() + " is nested too deeply");
    }
  }

  private Map<Integer, Message> postAndRead(Member member, List<Message> messages)
      throws IOException, SoapFault {
    SignedClient.Reply reply =
        signedClient.exchange(
            Mapping.portFor(messages).at(member.url()),
            Mapping.write(messages, self.url(), member.url()),
            TIMEOUT);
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
    reachability.close();
    threads.shutdownNow();
  }
}
