/** Text files of settings, and the errors in them. */
@NullMarked
package org.bftdc.internal.runtime.settings;

import org.jspecify.annotations.NullMarked;
