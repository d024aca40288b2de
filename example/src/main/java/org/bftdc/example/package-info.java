/** A shop that moves money between two banks, written against the two libraries alone. */
@NullMarked
package org.bftdc.example;

import org.jspecify.annotations.NullMarked;
