/** Exports receipts and evidence, and checks them with the group file alone. */
@NullMarked
package org.bftdc.internal.coordinator.audit;

import org.jspecify.annotations.NullMarked;
