package org.bftdc.internal.simulator.liar;

import java.util.function.BiConsumer;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.rules.RecordSigner;

/** A participant's key that a faulty replica's owner also holds, and the means to send with it. */
public record Accomplice(RecordSigner recordSigner, BiConsumer<Digest, Message> send) {}
