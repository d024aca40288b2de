/** Signed records, their one canonical encoding, and the group whose keys sign them. */
@NullMarked
package org.bftdc.internal.protocol.record;

import org.jspecify.annotations.NullMarked;
