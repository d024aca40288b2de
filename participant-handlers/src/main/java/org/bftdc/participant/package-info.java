/** Lets an Axis2 service take part in transactions, through XA or through a resource of its own. */
@NullMarked
package org.bftdc.participant;

import org.jspecify.annotations.NullMarked;
