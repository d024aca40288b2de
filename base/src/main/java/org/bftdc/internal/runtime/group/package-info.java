/** The group file and its cards. */
@NullMarked
package org.bftdc.internal.runtime.group;

import org.jspecify.annotations.NullMarked;
