package org.bftdc.internal.protocol.replica;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.bftdc.internal.protocol.record.Choice;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Durability;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.AboutBranch;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Shown;
import org.bftdc.internal.protocol.rules.Tally;
import org.jspecify.annotations.Nullable;

/**
 * What a replica has been shown about a transaction, and the certificates that it can make of it.
 */
final class Evidence {
  private final Signed<Activation> activation;
  private final int maxBranches;
  private final Map<Digest, Signed<Registration>> registrations = new LinkedHashMap<>();
  private final Map<Digest, Signed<Vote>> yesVotes = new LinkedHashMap<>();
  private final Map<Digest, Signed<Vote>> noVotes = new LinkedHashMap<>();
  private final Map<Outcome, Signed<Request>> requests = new EnumMap<>(Outcome.class);
  private final Tally<Timeout> timeouts = new Tally<>();

  Evidence(Signed<Activation> activation, int maxBranches) {
    this.activation = activation;
    this.maxBranches = maxBranches;
  }

  /** Takes whatever is new and good in a message, whoever carried it. */
  void absorb(Shown shown) {
    long created = activation.statement().created();
    for (Signed<Registration> registration :
        shown.all(
            Registration.class,
            r ->
                !registrations.containsKey(r.digest())
                    && shown.group().admits(r.signer(), created))) {
      if (registrations.size() < maxBranches) {
        add(registration);
      }
    }
    shown
        .all(
            Request.class,
            r ->
                !requests.containsKey(r.statement().wanted())
                    && r.signer().equals(activation.signer()))
        .forEach(r -> requests.putIfAbsent(r.statement().wanted(), r));
    shown
        .all(
            Vote.class,
            v -> !votesLike(v).containsKey(v.statement().branch()) && speaksForItsBranch(v))
        .forEach(v -> votesLike(v).putIfAbsent(v.statement().branch(), v));
    shown.all(Timeout.class, t -> !timeouts.has(t.signer())).forEach(timeouts::add);
  }

  /** Adds a Registration that certificates must be able to hold, even past the limit. */
  void add(Signed<Registration> registration) {
    registrations.putIfAbsent(registration.digest(), registration);
  }

  void addTimeout(Signed<Timeout> timeout) {
    timeouts.add(timeout);
  }

  boolean speaksForItsBranch(Signed<? extends AboutBranch> record) {
    Signed<Registration> registration = registrations.get(record.statement().branch());
    return registration != null && registration.signer().equals(record.signer());
  }

  Collection<Signed<Registration>> registrations() {
    return registrations.values();
  }

  @Nullable Signed<Request> commitRequest() {
    return requests.get(Outcome.COMMIT);
  }

  boolean hasRequest() {
    return !requests.isEmpty();
  }

  boolean hasVote(Digest branch) {
    return yesVotes.containsKey(branch) || noVotes.containsKey(branch);
  }

  /** Whether the branch has left the transaction by its vote, and needs no outcome. */
  boolean withdrew(Digest branch) {
    Signed<Vote> yes = yesVotes.get(branch);
    return yes == null ? noVotes.containsKey(branch) : yes.statement().choice() == Choice.READ_ONLY;
  }

  /** Whether every named Registration is here, and every volatile branch has voted. */
  boolean flushed(Request request) {
    for (Signed<Registration> registration : registrations.values()) {
      Signed<Vote> vote = yesVotes.get(registration.digest());
      boolean pending =
          vote == null
              ? registration.statement().durability() == Durability.VOLATILE
              : !registrations.keySet().containsAll(vote.statement().registrations());
      if (pending) {
        return false;
      }
    }
    return registrations.keySet().containsAll(request.registrations());
  }

  /** All of it, to show to another replica. */
  List<Signed<?>> records() {
    return Records.of(activation)
        .and(registrations.values())
        .and(requests.values())
        .and(yesVotes.values())
        .and(noVotes.values())
        .and(timeouts.all())
        .list();
  }

  /** A valid certificate that holds these registrations; for commit, if there is one for both. */
  Optional<Certificate> certificate(Set<Digest> required, Group group) {
    return commit(required).or(() -> abort(group));
  }

  /** The records that justify an abort; none if nothing does. */
  List<Signed<?>> abortGrounds(Group group) {
    Signed<Request> rollback = requests.get(Outcome.ABORT);
    if (rollback != null) {
      return List.of(rollback);
    }
    if (!noVotes.isEmpty()) {
      return List.of(noVotes.values().iterator().next());
    }
    return timeouts.size() >= group.witnesses() ? List.copyOf(timeouts.all()) : List.of();
  }

  private Optional<Certificate> abort(Group group) {
    List<Signed<?>> grounds = abortGrounds(group);
    return grounds.isEmpty()
        ? Optional.empty()
        : Optional.of(
            Certificate.of(
                Outcome.ABORT,
                Records.of(activation).and(grounds).and(registrations.values()).list()));
  }

  private Optional<Certificate> commit(Set<Digest> required) {
    Signed<Request> request = commitRequest();
    if (request == null || yesVotes.size() < required.size()) {
      return Optional.empty();
    }
    Deque<Digest> needed = new ArrayDeque<>(required);
    needed.addAll(request.statement().registrations());
    // A backup may have acknowledged a branch that this replica only heard of.
    yesVotes.forEach(
        (branch, vote) -> {
          if (vote.statement().registrations().isEmpty()) {
            needed.add(branch);
          }
        });
    Set<Digest> seen = new HashSet<>();
    Records records = Records.of(activation, request);
    while (!needed.isEmpty()) {
      Digest branch = needed.remove();
      if (seen.add(branch)) {
        Signed<Vote> vote = yesVotes.get(branch);
        if (vote == null) {
          return Optional.empty();
        }
        records.and(registrations.get(branch), vote);
        needed.addAll(vote.statement().registrations());
      }
    }
    return Optional.of(Certificate.of(Outcome.COMMIT, records.list()));
  }

  private Map<Digest, Signed<Vote>> votesLike(Signed<Vote> vote) {
    return vote.statement().yes() ? yesVotes : noVotes;
  }
}
