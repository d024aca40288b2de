/** The coordinator replica: registration, voting, agreement, delivery and forgetting. */
@NullMarked
package org.bftdc.internal.protocol.replica;

import org.jspecify.annotations.NullMarked;
