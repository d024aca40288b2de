/** The initiator: activates transactions, asks for their outcome, and chooses their primaries. */
@NullMarked
package org.bftdc.internal.protocol.initiator;

import org.jspecify.annotations.NullMarked;
