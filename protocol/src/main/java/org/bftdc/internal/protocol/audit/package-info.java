/** Evidence for a third party: what establishes an outcome, and a node's conflicting records. */
@NullMarked
package org.bftdc.internal.protocol.audit;

import org.jspecify.annotations.NullMarked;
