package org.bftdc.internal.coordinator.doctor;

import java.io.IOException;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLException;
import org.apache.hc.client5.http.utils.DateUtils;
import org.apache.hc.core5.http.HttpHeaders;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.HttpStatus;
import org.bftdc.internal.node.operator.SetStatus;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.protocol.rules.DrainRule;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.SeenSets;
import org.bftdc.internal.runtime.keys.Keyring;
import org.bftdc.internal.runtime.loop.WorkerPool;
import org.bftdc.internal.runtime.send.HealthRoute;
import org.bftdc.internal.runtime.send.Http;
import org.bftdc.internal.runtime.send.MemberPoll;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.jspecify.annotations.Nullable;

/** Asks every member's {@code /health}, this node's too, in the way that the node would dial it. */
public final class PeerChecks {
  private static final long TIMEOUT_SECONDS = 15;
  private static final int AT_ONCE = 64;

  private final NodeConfig config;
  private final Clock clock;
  private final Http http;
  private final Crypto crypto;
  private final Card card;
  private final Member member;
  private volatile MemberPoll.@Nullable Answer said;

  private PeerChecks(NodeConfig config, Clock clock, Http http, Crypto crypto, Card card) {
    this.crypto = crypto;
    this.config = config;
    this.clock = clock;
    this.http = http;
    this.card = card;
    this.member = card.member();
  }

  public static List<Finding> run(NodeConfig config, Clock clock)
      throws InterruptedException, InvalidConfigException {
    Group group = config.group().group();
    SeenSets stored = SeenSets.read(config.store());
    SeenSets seen;
    try {
      seen = stored.followedBy(config.groupFile(), group, clock.millis());
    } catch (InvalidConfigException e) {
      // The members are not asked, since their answers would be compared with the wrong file.
      return List.of(
          Finding.problem(
              "sets",
              "this node refuses its group file, and would not start with it: " + e.getMessage(),
              "get the current file from another member, and put it in this one's place"));
    }
    Crypto crypto = new Keyring(config.identity(), config.group(), Keyring.bestProvider());
    ExecutorService pool = new WorkerPool("doctor", AT_ONCE);
    try (Http http =
        Http.of(config, config::group, member -> seen.onlyInDrainedSets(group, member))) {
      List<PeerChecks> peers =
          config.group().cards().stream()
              .filter(card -> !seen.onlyInDrainedSets(group, card.member().key()))
              // A removed party may still hold a branch of a retired set.
              .filter(
                  card ->
                      !card.member().removed()
                          || group.sets().stream()
                              .anyMatch(set -> set.retired() && !seen.drained().contains(set.id())))
              .map(card -> new PeerChecks(config, clock, http, crypto, card))
              .toList();
      // A peer that trickles its answer would outlast any timeout on the socket.
      List<Future<List<Finding>>> answers =
          pool.invokeAll(
              peers.stream().<Callable<List<Finding>>>map(peer -> peer::ask).toList(),
              TIMEOUT_SECONDS,
              TimeUnit.SECONDS);
      Map<Digest, MemberPoll.Answer> said = new HashMap<>();
      peers.forEach(
          peer ->
              Optional.ofNullable(peer.said)
                  .ifPresent(answer -> said.put(peer.member.key(), answer)));
      SetStatus.Reports reports =
          (member, number) ->
              said.containsKey(member) ? said.get(member).on(number) : DrainRule.State.NONE;
      SeenSets found = SetStatus.findDrained(group, seen, clock.millis(), reports);
      List<Finding> findings = new ArrayList<>();
      for (int i = 0; i < peers.size(); i++) {
        if (peers.get(i).member.removed()
            || found.onlyInDrainedSets(group, peers.get(i).member.key())) {
          continue;
        }
        Future<List<Finding>> answer = answers.get(i);
        findings.addAll(
            answer.isCancelled()
                ? List.of(peers.get(i).unreachable(new IOException("no whole answer came")))
                : answer.get());
      }
      findings.addAll(
          SetChecks.run(
              config.group(),
              SetStatus.all(group, found, config.tuning(), clock.millis(), reports),
              said.entrySet().stream()
                  .filter(each -> !each.getValue().fingerprint().isEmpty())
                  .map(each -> group.nameOf(each.getKey()))
                  .toList()));
      return findings;
    } catch (ExecutionException e) {
      throw new IllegalStateException(e);
    } finally {
      pool.shutdownNow();
    }
  }

  private List<Finding> ask() {
    Instant asked = clock.instant();
    HttpResponse answer;
    try {
      answer = http.head(member.url() + HealthRoute.PATH);
    } catch (IOException e) {
      return List.of(unreachable(e));
    }
    Instant answered = clock.instant();
    MemberPoll.Answer own =
        MemberPoll.Answer.read(answer, config.group().group(), member.key(), crypto);
    said = MemberPoll.Answer.fromNode(answer) ? own : null;
    if (answer.getCode() != HttpStatus.SC_OK) {
      String problem = HealthRoute.header(answer, HealthRoute.PROBLEM);
      return List.of(
          Finding.problem(
              "reachable",
              at()
                  + " answers with HTTP status "
                  + answer.getCode()
                  + (problem.isEmpty() ? "" : ": " + Text.line(problem)),
              answer.getCode() == HttpStatus.SC_SERVICE_UNAVAILABLE
                  ? "it cannot do its work: see its log and 'bftdc status' there, and restart it"
                  : "check the port, the path and the scheme of its url in the group file, and any outbound-proxy"));
    }
    String url = HealthRoute.header(answer, HealthRoute.URL);
    if (!url.isEmpty() && !url.equals(URI.create(member.url()).toASCIIString())) {
      return List.of(
          Finding.problem(
              "address",
              "the node that answers for " + at() + " takes its own url to be " + url,
              "correct the url in the group file, or restart that node if its url has changed"));
    }
    return List.of(
        Finding.ok("reachable", at() + (card.pinned() ? ", with the TLS key of its card" : "")),
        fingerprint(own),
        skew(HealthRoute.header(answer, HttpHeaders.DATE), asked, answered));
  }

  private Finding unreachable(IOException failure) {
    String fact = at() + ": " + Errors.cause(failure);
    if (failure instanceof SSLException) {
      return Finding.problem(
          "reachable",
          fact,
          card.pinned()
              ? "that address must speak TLS 1.3 with the key of its card: restart the node if its"
                  + " url has changed, or give its container that key"
              : "add 'tls = pinned' to its card and restart it, or give its proxy a certificate"
                  + " that this JVM trusts");
    }
    // Only this node and the replicas of sets that have not ended must be up.
    boolean needed =
        config.group().group().sets().stream()
                .anyMatch(
                    set -> set.until() > clock.millis() && set.replicas().contains(member.key()))
            || member.equals(config.self());
    if (!needed && member.roles().contains(Role.REPLICA)) {
      fact += "; it counts among its retired set's f until that is drained";
    }
    return new Finding(
        needed ? Finding.Level.PROBLEM : Finding.Level.WARNING,
        "reachable",
        fact,
        failure instanceof UnknownHostException
            ? "correct the host in its url, or this machine's DNS"
            : "start it; if it runs, check its setting listen and the firewalls on the way");
  }

  private Finding fingerprint(MemberPoll.Answer answer) {
    String theirs = answer.fingerprint();
    int more = answer.sets() - config.group().group().sets().size();
    String ours = config.group().fingerprint().toString();
    if (theirs.isEmpty()) {
      return Finding.warning(
          "fingerprint",
          member.name() + " does not tell its fingerprint",
          "upgrade it, or compare what 'bftdc group group.conf' prints there");
    }
    return theirs.equals(ours)
        ? Finding.ok("fingerprint", member.name() + " has this group file")
        : Finding.problem(
            "fingerprint",
            member.name()
                + " runs with the group file "
                + theirs
                + ", and this one is "
                + ours
                + (more < 0
                    ? "; its file is older, and lacks a set"
                    : more > 0 ? "; its file is newer" : ""),
            "agree on one file and copy it to every member; a node's log says if it refused one");
  }

  private Finding skew(String date, Instant asked, Instant answered) {
    Instant theirs = DateUtils.parseStandardDate(date);
    if (theirs == null) {
      return Finding.warning(
          "clock", member.name() + " does not tell its time", "let its Date header through");
    }
    // The least possible skew: the Date header has whole seconds, and may be cached for one.
    long ahead = Duration.between(answered, theirs).toMillis();
    long behind = Duration.between(theirs.plusSeconds(2), asked).toMillis();
    long skew = Math.max(ahead, behind);
    long limit = config.tuning().clockSkew();
    if (skew <= limit / 4) {
      return Finding.ok("clock", member.name() + " agrees with this machine");
    }
    return new Finding(
        skew > limit ? Finding.Level.PROBLEM : Finding.Level.WARNING,
        "clock",
        "%s is %d s %s this machine, and clock-skew is %d s"
            .formatted(member.name(), skew / 1000, ahead > 0 ? "ahead of" : "behind", limit / 1000),
        "synchronise both clocks with NTP");
  }

  private String at() {
    return member.name() + " at " + member.url();
  }
}
