/** Sending: HTTP, the queues of protocol messages, and business calls. */
@NullMarked
package org.bftdc.internal.runtime.send;

import org.jspecify.annotations.NullMarked;
