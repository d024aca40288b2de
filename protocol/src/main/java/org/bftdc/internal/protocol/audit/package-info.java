/** What can be shown to a third party: the grounds of an outcome, and a node's contradictions. */
@NullMarked
package org.bftdc.internal.protocol.audit;

import org.jspecify.annotations.NullMarked;
