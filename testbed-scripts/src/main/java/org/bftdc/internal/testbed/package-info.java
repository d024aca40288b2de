/** The commands that run the product as a cluster. */
@NullMarked
package org.bftdc.internal.testbed;

import org.jspecify.annotations.NullMarked;
