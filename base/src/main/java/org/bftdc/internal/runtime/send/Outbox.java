package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.net.SocketException;
import java.security.SecureRandom;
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
import java.util.function.Consumer;
import org.apache.hc.core5.http.NoHttpResponseException;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Event;
import org.bftdc.internal.protocol.machine.Links;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Threads;
import org.bftdc.internal.wsdl.Mapping;
import org.bftdc.internal.wsdl.SoapFault;

/** Carries protocol messages to the group's members, and their answers back to the machines. */
public final class Outbox implements AutoCloseable {

  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** Far beyond the deadline of an exchange, so that no peer can be the cause. */
  private static final Duration STUCK_AFTER = Duration.ofMinutes(1);

  private record Sending(Digest peer, long since) {}

  private final Membership group;
  private final Member self;
  private final SignedClient signedClient;
  private final Limits limits;

  private final ExecutorService threads;
  private final Links links =
      new Links(() -> System.nanoTime() / 1_000_000, new SecureRandom().nextLong());
  private final BatchDelay batchDelay = new BatchDelay(links.roundTrips(), System.nanoTime());
  private final Map<Digest, PeerQueue> queues = new ConcurrentHashMap<>();
  private final Reachability reachability = new Reachability(links);
  private final Map<Thread, Sending> sending = new ConcurrentHashMap<>();

  /** {@code fail} must stop the node: a queue cannot do without a thread that has died. */
  public Outbox(
      Membership group,
      Member self,
      SignedClient signedClient,
      Limits limits,
      Consumer<Throwable> fail) {
    this.group = group;
    this.limits = limits;

    this.self = self;
    this.signedClient = signedClient;
    this.threads = Threads.onDemand(Threads.named(self.name() + "-send", fail));
  }

  /** Never blocks. An answer that has missed its exchange has no way to travel, and is lost. */
  public void send(Runner origin, Effect.Send send) {
    if (!send.reply() && group.get().member(send.to()) != null) {
      queues
          .computeIfAbsent(
              send.to(), peer -> new PeerQueue(limits, threads, batch -> deliver(peer, batch)))
          .add(origin, send.message(), batchDelay.of(send.to(), send.message(), System.nanoTime()));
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

  /** Sends all that waits at once, and tells whether all has gone to those who can take it. */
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

  public Links links() {
    return links;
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
      sending.put(Thread.currentThread(), new Sending(peer, System.nanoTime()));
      exchange(member, batch.messages())
          .forEach(
              (index, answer) ->
                  answers
                      .computeIfAbsent(batch.parcels().get(index), origin -> new ArrayList<>())
                      .add(new Event.Received(peer, answer)));
      links.delivered(peer, (System.nanoTime() - batch.dueAt()) / 1e6);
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

  /**
   * A stack overflow on a sending thread would stop the node, and a faulty peer could cause one.
   */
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
