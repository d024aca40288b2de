/** The bridge between the initiator's machine and the application's threads. */
@NullMarked
package org.bftdc.internal.initiator;

import org.jspecify.annotations.NullMarked;
