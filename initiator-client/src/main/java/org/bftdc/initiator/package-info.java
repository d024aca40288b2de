/** Lets an application begin transactions, call services within them, and commit or roll back. */
@NullMarked
package org.bftdc.initiator;

import org.jspecify.annotations.NullMarked;
