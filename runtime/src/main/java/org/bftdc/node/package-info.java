/** A party's presence in a group: its key, its configuration and its SOAP server. */
@NullMarked
package org.bftdc.node;

import org.jspecify.annotations.NullMarked;
