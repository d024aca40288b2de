package org.bftdc.internal.initiator;

import java.io.IOException;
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
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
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

/** Runs the initiator's machine, and wakes whoever waits for its answers. */
public final class Completions implements Coordination {
  private final NodeContext node;
  private final Outbox outbox;
  private final Runner runner;
  private final LimiterGates gates = new LimiterGates();
  private final SecureRandom random = new SecureRandom();
  private final Map<Digest, Effect.Call> begun = new ConcurrentHashMap<>();
  private final Map<Digest, List<CompletableFuture<Optional<Boolean>>>> waiting = new HashMap<>();

  private Completions(Host host) throws IOException {
    this.node = host.context();
    this.outbox = host.outbox();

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

  public static Completions start(Host host) throws IOException {
    host.machines().checkRole(Role.INITIATOR);
    Completions completions = new Completions(host);
    host.machines().start(Role.INITIATOR, completions.runner);
    return completions;
  }

  /** Returns once the Activation is on the disk. */
  @Override
  public Scope open(Duration expiry) throws IOException {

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
    Effect.Call answer = begun.remove(nonce);
    if (answer instanceof InitiatorCall.Begun began) {
      Signed<Activation> activation = began.activation();
      return Scope.begun(activation, pair, gates.gate(runner, activation.tx(), this::busy));
    }
    if (answer instanceof InitiatorCall.TooManyOpen) {
      throw new IOException(
          "busy: "
              + node.name()
              + " has "
              + node.config().tuning().maxOpen()
              + " transactions open (max-open)"
              + problems());
    }
    throw new IOException(
        "cannot begin a transaction: no replica set is in force by the clock and the group file of "
            + node.name());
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

  private String busy() {
    return "busy: the group is overloaded, and "
        + node.name()
        + " has more work than it can take; try again later"
        + problems();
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
      begun.put(answer.activation().statement().nonce(), answer);
    } else if (call instanceof InitiatorCall.TooManyOpen answer) {
      begun.put(answer.nonce(), answer);
    } else if (call instanceof InitiatorCall.Admitted admitted) {
      gates.answer(admitted);
    } else if (call instanceof InitiatorCall.Ended ended) {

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
