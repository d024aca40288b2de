/** The checks of {@code bftdc doctor}. They change nothing. */
@NullMarked
package org.bftdc.internal.coordinator.doctor;

import org.jspecify.annotations.NullMarked;
