package org.bftdc.internal.protocol.rules;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.bftdc.internal.protocol.record.Ballot;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.CertificateEntry;
import org.bftdc.internal.protocol.record.Statement.Registration;

/**
 * The records of one message. It returns only valid ones, and checks a signature only when its
 * record is asked for. An invalid record does not affect the others.
 */
public final class MessageRecords {

  private final VerifiedRecords verifiedRecords;
  private final List<Signed<?>> records;
  private final boolean trusted;
  private final Map<Digest, List<Signed<?>>> copies = new HashMap<>();
  private final Map<Digest, Signed<?>> verified = new HashMap<>();
  private final Set<Digest> exempt = new HashSet<>();
  private int bad;
  private int gathered;

  MessageRecords(VerifiedRecords verifiedRecords, List<Signed<?>> records, boolean trusted) {
    this.verifiedRecords = verifiedRecords;
    this.records = records;
    this.trusted = trusted;
  }

  public Group group() {
    return verifiedRecords.group();
  }

  public Limits limits() {
    return verifiedRecords.limits();
  }

  /** Whether the first record is larger than the limits allow. */
  public boolean leadTooLarge() {
    return !records.isEmpty() && !limits().allows(records.get(0));
  }

  /** The first record, which is what the message is about. */
  public <T extends Statement> Signed<T> lead(Class<T> kind) throws Refusal {
    if (records.isEmpty() || !records.get(0).is(kind)) {
      throw missing(kind);
    }
    return check(records.get(0)).as(kind);
  }

  /** The first record, which must be the sender's own. */
  public <T extends Statement> Signed<T> lead(Class<T> kind, Digest sender) throws Refusal {
    Signed<T> lead = lead(kind);
    Refusal.unless(
        lead.signer().equals(sender),
        Reason.WRONG_SIGNER,
        "the message's record is not the sender's own");
    return lead;
  }

  /** The record with this digest. */
  public <T extends Statement> Signed<T> named(Digest digest, Class<T> kind) throws Refusal {
    Refusal refusal = null;
    for (Signed<?> copy : copiesOf(digest)) {
      try {
        if (copy.is(kind)) {
          return check(copy).as(kind);
        }
      } catch (Refusal e) {
        refusal = e;
      }
    }
    throw refusal == null ? missing(kind) : refusal;
  }

  public <T extends Statement> List<Signed<T>> named(List<Digest> digests, Class<T> kind)
      throws Refusal {
    List<Signed<T>> found = new ArrayList<>();
    for (Digest digest : digests) {
      found.add(named(digest, kind));
    }
    return found;
  }

  public Signed<Activation> activation() throws Refusal {
    return named(verifiedRecords.tx(), Activation.class);
  }

  /** The valid records of a kind. */
  public <T extends Statement> List<Signed<T>> all(Class<T> kind) {
    List<Signed<T>> good = new ArrayList<>();
    for (Signed<T> record : Signed.select(records, kind)) {
      tryCheck(record).ifPresent(copy -> good.add(copy.as(kind)));
    }
    return good;
  }

  /**
   * Passes on each valid record of a kind that is still wanted when it is reached. These records
   * are optional, so it stops early enough to leave signature checks for the required ones.
   */
  public <T extends Statement> void gather(
      Class<T> kind, Predicate<Signed<T>> wanted, Consumer<Signed<T>> taker) {
    for (Signed<T> record : Signed.select(records, kind)) {
      if (!trusted && (gathered >= limits().evidenceChecks() || bad >= Limits.BAD_SIGNATURES / 2)) {
        return;
      }
      if (limits().allows(record) && wanted.test(record)) {
        gathered++;
        tryCheck(record).ifPresent(copy -> taker.accept(copy.as(kind)));
      }
    }
  }

  /**
   * Exempts from the size limits the certificate of a ballot that correct replicas have accepted.
   * It may have been decided, and replicas of an earlier release accept larger ones.
   */
  void exemptFromLimits(Ballot ballot) {
    exempt.add(ballot.certificate());
  }

  /** The certificate that a proposal names. Its size is checked before any signature. */
  Certificate certificate(BaPrePrepare proposal) throws Refusal {
    if (trusted || (!exempt.isEmpty() && isExempt(proposal))) {
      exempt.addAll(proposal.certificate());
    } else if (!limits()
        .allowsCertificate(
            proposal.certificate().stream()
                .flatMap(digest -> copiesOf(digest).stream().limit(1))
                .toList())) {
      throw limits().tooLarge("certificate");
    }
    return Certificate.of(
        proposal.outcome(), named(proposal.certificate(), CertificateEntry.class));
  }

  /** The certificate that a proof stands for, if the message holds exactly its records. */
  public Optional<Certificate> certificate(Proof proof) {
    Ballot ballot = proof.ballot();
    Certificate claimed = Certificate.of(ballot.outcome(), records);
    if (!claimed.matches(ballot)) {
      return Optional.empty();
    }
    exemptFromLimits(ballot);
    try {
      return Optional.of(certificate(claimed.proposeIn(ballot.view())));
    } catch (Refusal e) {
      return Optional.empty();
    }
  }

  /** The records of a kind, for choosing which of them to check. */
  <T extends Statement> List<Signed<T>> unchecked(Class<T> kind) {
    return Signed.select(records, kind);
  }

  Optional<Signed<?>> tryCheck(Signed<?> record) {
    try {
      return Optional.of(check(record));
    } catch (Refusal e) {
      return Optional.empty();
    }
  }

  private List<Signed<?>> copiesOf(Digest digest) {
    if (copies.isEmpty()) {
      records.forEach(r -> copies.computeIfAbsent(r.digest(), d -> new ArrayList<>(1)).add(r));
    }
    return copies.getOrDefault(digest, List.of());
  }

  private boolean isExempt(BaPrePrepare proposal) {
    return exempt.contains(proposal.ballot().certificate());
  }

  private Signed<?> check(Signed<?> record) throws Refusal {
    Signed<?> good = trusted ? record : verified.get(record.digest());
    if (good != null) {
      return good;
    }
    // Release 0.1a acknowledges longer endpoints, so Registrations are limited only in sum.
    if (!limits().allows(record)
        && !record.is(Registration.class)
        && !exempt.contains(record.digest())
        && !(record.statement() instanceof BaPrePrepare proposal && isExempt(proposal))) {
      throw limits().tooLarge(record.kind());
    }
    Refusal.unless(
        bad < Limits.BAD_SIGNATURES, Reason.LIMIT, "the message has too many bad signatures");
    try {
      good = verifiedRecords.check(record);
      if (good.is(Registration.class)) {
        checkInvited(good.as(Registration.class));
      }
    } catch (Refusal e) {
      bad += e.reason() == Reason.BAD_SIGNATURE || e.reason() == Reason.UNINVITED ? 1 : 0;
      throw e;
    }
    verified.put(good.digest(), good);
    return good;
  }

  /** A node's own Registration is not checked: it comes with an outcome, without the Activation. */
  private void checkInvited(Signed<Registration> registration) throws Refusal {
    RecordSigner recordSigner = verifiedRecords.recordSigner();
    if (!verifiedRecords.keeps(registration)
        && !registration.signer().equals(recordSigner.self())) {
      Signed<Activation> kept = verifiedRecords.activation();
      recordSigner.checkInvited(kept == null ? activation() : kept, registration);
    }
  }

  private static Refusal missing(Class<?> kind) {
    return new Refusal(
        Reason.MISSING_RECORD, "the message lacks a " + kind.getSimpleName() + " that it needs");
  }
}
