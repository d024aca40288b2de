/**
 * The command line. Modules above this one add their commands through {@link
 * java.util.ServiceLoader}.
 */
@NullMarked
package org.bftdc.internal.coordinator.cli;

import org.jspecify.annotations.NullMarked;
