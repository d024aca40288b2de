/** A data source's connections, the branches that run on them, and what each database needs. */
@NullMarked
package org.bftdc.internal.participant.xa;

import org.jspecify.annotations.NullMarked;
