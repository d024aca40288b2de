package org.bftdc.internal.simulator.world;

import org.bftdc.internal.protocol.record.Invitation;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.jspecify.annotations.Nullable;

/** What a business call carries. */
public record Context(Signed<Activation> activation, @Nullable Invitation invitation) {}
