/** Kills, pauses and restarts real nodes under load, and audits the books. */
@NullMarked
package org.bftdc.internal.testbed.campaign;

import org.jspecify.annotations.NullMarked;
