/** What the three state machines share: events in, effects out, and no I/O of their own. */
@NullMarked
package org.bftdc.internal.protocol.machine;

import org.jspecify.annotations.NullMarked;
