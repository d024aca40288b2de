package org.bftdc.internal.protocol.participant;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Step;
import org.bftdc.internal.protocol.machine.StoreReader;
import org.bftdc.internal.protocol.record.Decoder;
import org.bftdc.internal.protocol.record.Encoder;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Outcome;
import org.jspecify.annotations.Nullable;

/**
 * The audit entry of a branch that an operator has settled by hand. It is never deleted.
 *
 * @param ending {@link Ending#RETRY} until the resource has taken the outcome
 * @param decided the group's outcome, once that has come
 */
public record Settlement(
    BranchKey key,
    String resource,
    Outcome outcome,
    long time,
    String operator,
    String reason,
    Ending ending,
    @Nullable Outcome decided) {
  private static final String PREFIX = "settlement/";
  private static final int FORMAT = 1;

  public Settlement with(Ending nextEnding, @Nullable Outcome nextDecided) {
    return new Settlement(key, resource, outcome, time, operator, reason, nextEnding, nextDecided);
  }

  /** How the branch has ended, measured against the group's outcome. */
  public Ending against(Outcome group) {
    if (ending == Ending.RETRY || ending == Ending.HAZARD) {
      return ending;
    }
    return (outcome == group) == (ending == Ending.CLEAN) ? Ending.CLEAN : Ending.CONTRARY;
  }

  public Effect.Write write() {
    Encoder out = new Encoder().number(FORMAT).digest(key.tx()).digest(key.id()).text(resource);
    out.option(outcome).time(time).text(operator).text(reason).option(ending).optionOrNone(decided);
    return new Effect.Write(PREFIX + key, out.bytes(), true);
  }

  /** The order, for the log. */
  public String describe() {
    return "%s settles its branch in %s by hand as %s: %s"
        .formatted(operator, resource, outcome, reason);
  }

  void store(Step step) {
    step.putDurable(PREFIX + key, Objects.requireNonNull(write().value()));
  }

  public static Optional<Settlement> find(StoreReader storeReader, BranchKey key) {
    return Optional.ofNullable(storeReader.get(PREFIX + key)).map(Settlement::decode);
  }

  public static List<Settlement> stored(StoreReader storeReader) {
    return storeReader.under(PREFIX).values().stream().map(Settlement::decode).toList();
  }

  public static Settlement decode(byte[] stored) {
    Decoder in = new Decoder(stored);
    if (in.number() != FORMAT) {
      throw new MalformedException("it is not in settlement format " + FORMAT);
    }
    return new Settlement(
        new BranchKey(in.digest(), in.digest()),
        in.text(),
        in.option(Outcome.values()),
        in.time(),
        in.text(),
        in.text(),
        in.option(Ending.values()),
        in.optionOrNone(Outcome.values()));
  }
}
