package org.bftdc.internal.initiator;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.protocol.initiator.InitiatorCall;
import org.bftdc.internal.protocol.initiator.InitiatorEvent;
import org.bftdc.internal.protocol.initiator.InitiatorMachine;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.ProtocolSettings;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.loop.Runner;
import org.bftdc.internal.runtime.loop.Store;
import org.bftdc.internal.runtime.send.Outbox;
import org.bftdc.internal.runtime.send.SignedClient;

/** Runs the initiator's machine, and wakes whoever waits for its answers. */
public final class Completions implements Coordination {
  private final NodeContext node;
  private final Outbox outbox;
  private final Runner runner;
  private final SecureRandom random = new SecureRandom();
  private final Map<Digest, Signed<Activation>> begun = new ConcurrentHashMap<>();
  private final Throttle throttle;
  private final WaitingLine line;
  private final Map<Digest, List<CompletableFuture<Optional<Boolean>>>> waiting = new HashMap<>();

  private record NodeLoad(Outbox outbox, SignedClient client) implements WaitingLine.Load {
    @Override
    public long calls() {
      return client.callsEnded().sum();
    }

    @Override
    public long lag() {
      return outbox.lagBeyondRoute();
    }

    @Override
    public boolean queued() throws InterruptedException {
      return outbox.queued();
    }
  }

  private Completions(Host host) throws IOException {
    this.node = host.context();
    this.outbox = host.outbox();
    this.throttle = new Throttle(() -> participants(host.recordSigner().group()));
    this.line = new WaitingLine(throttle, node.clock(), new NodeLoad(outbox, host.signedClient()));
    Store store = host.machines().store(Role.INITIATOR.label());
    runner =
        host.machines()
            .runner(
                Role.INITIATOR,
                new InitiatorMachine(
                    host.recordSigner(), host.config().tuning(), store, node.drained()),
                store,
                this::hear);
  }

  private static int participants(Group group) {
    return (int)
        group.members().stream()
            .filter(member -> !member.removed() && member.roles().contains(Role.PARTICIPANT))
            .count();
  }

  public static Completions start(Host host) throws IOException {
    host.machines().checkRole(Role.INITIATOR);
    Completions completions = new Completions(host);
    host.machines().start(Role.INITIATOR, completions.runner);
    return completions;
  }

  /** Returns once the Activation is on the disk. */
  @Override
  public Scope open(Duration expiry) throws IOException {
    checkMaxOpen(1);
    enter(expiry);
    Scope scope = null;
    try {
      checkMaxOpen(0);
      scope = begin(expiry);
      return scope;
    } finally {
      if (scope == null) {
        throttle.giveBack();
      }
    }
  }

  private void checkMaxOpen(int more) throws IOException {
    ProtocolSettings tuning = node.config().tuning();
    if (throttle.open() + more > tuning.maxOpen()) {
      throw new IOException(
          "busy: "
              + node.name()
              + " has "
              + tuning.maxOpen()
              + " transactions open (max-open)"
              + problems());
    }
  }

  private void enter(Duration expiry) throws IOException {
    try {
      if (!line.enter(expiry)) {
        throw new IOException(
            "busy: the group is overloaded, and "
                + node.name()
                + " has "
                + throttle.open()
                + " transactions open; try again later");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting to begin a transaction");
    }
  }

  private Scope begin(Duration expiry) throws IOException {
    Digest nonce = Digest.random(random);
    Invitation.Pair pair = node.recordSigner().newInvitation();
    try {
      runner
          .exchange(
              List.of(
                  new InitiatorEvent.Begin(
                      nonce, expiry.toMillis(), pair == null ? null : pair.key())))
          .join();
    } catch (CompletionException e) {
      throw new IOException("cannot begin a transaction: " + Errors.cause(e), e);
    }
    Signed<Activation> activation = begun.remove(nonce);
    if (activation == null) {
      throw new IOException(
          "cannot begin a transaction: no replica set is in force by the clock and the group file of "
              + node.name());
    }
    return Scope.begun(activation, pair);
  }

  @Override
  public CompletableFuture<Optional<Boolean>> complete(
      Digest tx, boolean commit, Downstream downstream) {
    boolean noVolatile =
        downstream.complete()
            && downstream.registrations().stream()
                .allMatch(r -> r.statement().durability() == Durability.DURABLE);
    return submit(
        tx,
        new InitiatorEvent.Complete(
            tx, commit ? Outcome.COMMIT : Outcome.ABORT, downstream.registrations(), noVolatile));
  }

  @Override
  public CompletableFuture<Optional<Boolean>> ask(Digest tx) {
    return submit(tx, new InitiatorEvent.Ask(tx));
  }

  @Override
  public String problems() {
    return outbox.problems().entrySet().stream()
        .map(e -> "; " + e.getKey() + ": " + e.getValue())
        .collect(Collectors.joining());
  }

  private CompletableFuture<Optional<Boolean>> submit(Digest tx, InitiatorEvent event) {
    CompletableFuture<Optional<Boolean>> answer = new CompletableFuture<>();
    synchronized (waiting) {
      List<CompletableFuture<Optional<Boolean>>> others =
          waiting.computeIfAbsent(tx, id -> new ArrayList<>());
      others.removeIf(CompletableFuture::isDone);
      others.add(answer);
    }
    runner.submit(event);
    return answer;
  }

  private void hear(Effect.Call call) {
    if (call instanceof InitiatorCall.Begun answer) {
      throttle.begun(answer.activation().tx(), answer.activation().statement());
      begun.put(answer.activation().statement().nonce(), answer.activation());
    } else if (call instanceof InitiatorCall.Ended ended) {
      throttle.ended(ended.tx(), node.clock().millis(), outbox.lag());
      line.moved();
      List<CompletableFuture<Optional<Boolean>>> answers;
      synchronized (waiting) {
        answers = waiting.remove(ended.tx());
      }
      if (answers != null) {
        answers.forEach(
            answer ->
                answer.complete(Optional.ofNullable(ended.outcome()).map(Outcome.COMMIT::equals)));
      }
    }
  }
}
