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
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.AboutBranch;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Vote;
import org.bftdc.internal.protocol.rules.Certificate;
import org.bftdc.internal.protocol.rules.Limits;
import org.bftdc.internal.protocol.rules.MessageRecords;
import org.bftdc.internal.protocol.rules.Records;
import org.bftdc.internal.protocol.rules.Tally;
import org.bftdc.internal.protocol.rules.VerifiedRecords;
import org.jspecify.annotations.Nullable;

/** The checked records that a replica has of a transaction, and the certificates that they make. */
final class Evidence {
  private final Signed<Activation> activation;
  private final VerifiedRecords verifiedRecords;
  private final Limits limits;
  private final Quotas.Charges charges;
  private final Map<Digest, Signed<Registration>> registrations = new LinkedHashMap<>();
  private final Map<Digest, Signed<Vote>> yesVotes = new LinkedHashMap<>();
  private final Map<Digest, Signed<Vote>> noVotes = new LinkedHashMap<>();
  private final Map<Outcome, Signed<Request>> requests = new EnumMap<>(Outcome.class);
  private final Tally<Timeout> timeouts = new Tally<>();

  /** The size of the held votes that name Registrations. */
  private long voteBytes;

  Evidence(Signed<Activation> activation, VerifiedRecords verifiedRecords, Quotas.Charges charges) {
    this.activation = activation;
    this.verifiedRecords = verifiedRecords;
    this.limits = verifiedRecords.limits();
    this.charges = charges;
    verifiedRecords.keep(activation);
  }

  /**
   * Adds a message's new and valid records, within the limits and quotas. Timeouts, and Requests
   * and Votes that name nothing, are few and small and always have room.
   */
  void absorb(MessageRecords messageRecords, Digest sender) {
    long created = activation.statement().created();
    messageRecords.gather(Timeout.class, t -> !timeouts.has(t.signer()), this::addTimeout);
    messageRecords.gather(
        Request.class,
        r ->
            !requests.containsKey(r.statement().wanted())
                && r.signer().equals(activation.signer())
                && (r.statement().registrations().isEmpty() || charges.hasRoom(sender, r.signer())),
        r -> requests.put(r.statement().wanted(), hold(r, sender)));
    messageRecords.gather(
        Registration.class,
        r ->
            registrations.size() < limits.branches()
                && !registrations.containsKey(r.digest())
                && messageRecords.group().admits(r.signer(), created)
                && charges.hasRoom(sender, r.signer()),
        r -> add(r, sender));
    messageRecords.gather(
        Vote.class,
        v ->
            !votesLike(v).containsKey(v.statement().branch())
                && signedByBranchOwner(v)
                && (v.statement().registrations().isEmpty()
                    || (voteBytes + Limits.bytes(v) <= limits.certificateBytes()
                        && charges.hasRoom(sender, v.signer()))),
        v -> {
          voteBytes += v.statement().registrations().isEmpty() ? 0 : Limits.bytes(v);
          votesLike(v).put(v.statement().branch(), hold(v, sender));
        });
  }

  /** Adds a Registration. One that this replica acknowledges is added even past the limit. */
  void add(Signed<Registration> registration, Digest sender) {
    registrations.computeIfAbsent(registration.digest(), digest -> hold(registration, sender));
  }

  private <T extends Statement> Signed<T> hold(Signed<T> record, Digest sender) {
    verifiedRecords.keep(record);
    charges.add(sender, record.signer(), Limits.bytes(record));
    return record;
  }

  void addTimeout(Signed<Timeout> timeout) {
    verifiedRecords.keep(timeout);
    timeouts.add(timeout);
  }

  boolean signedByBranchOwner(Signed<? extends AboutBranch> record) {
    return owns(record.signer(), record.statement().branch());
  }

  boolean owns(Digest participant, Digest branch) {
    Signed<Registration> registration = registrations.get(branch);
    return registration != null && registration.signer().equals(participant);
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

  boolean hasVotes() {
    return !yesVotes.isEmpty() || !noVotes.isEmpty();
  }

  boolean hasVote(Digest branch) {
    return yesVotes.containsKey(branch) || noVotes.containsKey(branch);
  }

  /** Whether the branch has voted ReadOnly or Aborted, and so needs no outcome. */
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

  /** Every record, for the operator. */
  List<Signed<?>> records() {
    return Records.of(activation)
        .and(registrations.values())
        .and(requests.values())
        .and(yesVotes.values())
        .and(noVotes.values())
        .and(timeouts.all())
        .list();
  }

  /**
   * The records to send to another replica, the most useful first, cut to the size limit. Votes
   * that name unknown Registrations are left out.
   */
  List<Signed<?>> summary(Group group) {
    Records useful =
        Records.of(activation)
            .and(timeouts.all())
            .and(abortGrounds(group))
            .and(requests.values())
            .and(registrations.values())
            .and(
                yesVotes.values().stream()
                    .filter(v -> registrations.keySet().containsAll(v.statement().registrations()))
                    .toList());
    return Records.of().andWithin(limits.evidenceBytes(), useful.list()).list();
  }

  /** A valid certificate that holds these registrations. Commit is preferred to abort. */
  Optional<Certificate> certificate(Collection<Signed<Registration>> required, Group group) {
    return commit(required).or(() -> abort(required, group));
  }

  /** The records that justify an abort; none if nothing does. */
  List<Signed<?>> abortGrounds(Group group) {
    Signed<Request> rollback = requests.get(Outcome.ABORT);
    if (rollback != null) {
      return List.of(rollback);
    }
    if (!noVotes.isEmpty()) {
      Signed<Vote> no = noVotes.values().iterator().next();
      return Records.of(no, registrations.get(no.statement().branch())).list();
    }
    return timedOut(group) ? List.copyOf(timeouts.all()) : List.of();
  }

  boolean timedOut(Group group) {
    return timeouts.size() >= group.weakQuorum();
  }

  private Optional<Certificate> abort(Collection<Signed<Registration>> required, Group group) {
    List<Signed<?>> grounds = abortGrounds(group);
    if (grounds.isEmpty()) {
      return Optional.empty();
    }
    // The other branches are added only so that they get the outcome without asking.
    List<Signed<?>> branches =
        Records.of()
            .and(required)
            .andWithin(limits.registrationBytes(), registrations.values())
            .list()
            .stream()
            .limit(Math.max(required.size(), limits.registrations()))
            .toList();
    return Optional.of(
        Certificate.of(Outcome.ABORT, Records.of(activation).and(grounds).and(branches).list()));
  }

  private Optional<Certificate> commit(Collection<Signed<Registration>> required) {
    Signed<Request> request = commitRequest();
    if (request == null || yesVotes.size() < required.size()) {
      return Optional.empty();
    }
    Deque<Digest> needed = new ArrayDeque<>(Signed.digests(required));
    needed.addAll(request.statement().registrations());
    // A backup may have acknowledged a branch that did not register at this replica.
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
    return Optional.of(records.list())
        .filter(limits::allowsCertificate)
        .map(all -> Certificate.of(Outcome.COMMIT, all));
  }

  private Map<Digest, Signed<Vote>> votesLike(Signed<Vote> vote) {
    return vote.statement().yes() ? yesVotes : noVotes;
  }
}
