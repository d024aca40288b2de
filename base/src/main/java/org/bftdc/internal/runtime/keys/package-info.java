/** Keys, and the signatures on records and envelopes. */
@NullMarked
package org.bftdc.internal.runtime.keys;

import org.jspecify.annotations.NullMarked;
