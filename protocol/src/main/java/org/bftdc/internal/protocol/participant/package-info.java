/** The participant: registers branches, votes, and applies only an established outcome. */
@NullMarked
package org.bftdc.internal.protocol.participant;

import org.jspecify.annotations.NullMarked;
