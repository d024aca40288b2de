package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.HttpStatus;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.rules.DrainRule.State;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.SetReport;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.WorkerPool;

/** Asks the members' {@code /health} which group file they have, and what they say of its sets. */
public final class MemberPoll implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final int AT_ONCE = 16;

  /**
   * What a member last said.
   *
   * @param sets how many its file has
   * @param states empty unless they are signed
   */
  public record Answer(String fingerprint, int sets, List<State> states) {
    public static Answer read(HttpResponse response, Group group, Digest member, Crypto crypto) {
      String report = HealthRoute.header(response, HealthRoute.SETS);
      return new Answer(
          HealthRoute.header(response, HealthRoute.FINGERPRINT),
          SetReport.setsIn(report),
          SetReport.read(report, group, member, crypto));
    }

    /** False for a proxy's error page. Release 0.1a gives no fingerprint. */
    public static boolean fromNode(HttpResponse response) {
      return response.getCode() == HttpStatus.SC_OK
          || !HealthRoute.header(response, HealthRoute.FINGERPRINT).isEmpty();
    }

    /** Its word on the set with that number. One that runs and gives none may be busy there. */
    public State on(int number) {
      return number <= states.size() ? states.get(number - 1) : State.BUSY;
    }
  }

  private final Membership membership;
  private final Digest self;
  private final Http http;
  private final Crypto crypto;
  private final WorkerPool threads;
  private final Set<Digest> asking = ConcurrentHashMap.newKeySet();
  private final Map<Digest, Answer> answers = new ConcurrentHashMap<>();

  public MemberPoll(Membership membership, Member self, Http http, Crypto crypto) {
    this.membership = membership;
    this.self = self.key();
    this.http = http;
    this.crypto = crypto;
    // The queue holds each member once at most.
    threads = new WorkerPool(self.name() + "-poll", AT_ONCE);
  }

  /** Asks all who are not being asked already. Completes when those have answered or failed. */
  public CompletableFuture<?> round() {
    return CompletableFuture.allOf(
        membership.get().members().stream()
            .filter(
                member -> !member.key().equals(self) && !membership.onlyInDrainedSets(member.key()))
            .filter(member -> asking.add(member.key()))
            .map(member -> CompletableFuture.runAsync(() -> ask(member), threads))
            .toArray(CompletableFuture<?>[]::new));
  }

  public Optional<Answer> answerOf(Digest member) {
    return Optional.ofNullable(answers.get(member));
  }

  private void ask(Member member) {
    try {
      HttpResponse response = http.head(member.url() + HealthRoute.PATH, TIMEOUT);
      Answer answer = Answer.read(response, membership.get(), member.key(), crypto);
      if (Answer.fromNode(response)) {
        answers.put(member.key(), answer);
      }
    } catch (IOException | IllegalStateException e) {
      Log.of(MemberPoll.class)
          .debug("{} does not say which group file it has: {}", member.name(), Errors.cause(e));
    } finally {
      asking.remove(member.key());
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}
