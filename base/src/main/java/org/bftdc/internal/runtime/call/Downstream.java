package org.bftdc.internal.runtime.call;

import java.util.List;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Registration;

/**
 * The Registrations made downstream of a call.
 *
 * @param complete whether these are known to be all of them
 */
public record Downstream(List<Signed<Registration>> registrations, boolean complete) {
  public static final Downstream NONE = new Downstream(List.of(), true);
  public static final Downstream UNKNOWN = new Downstream(List.of(), false);
}
