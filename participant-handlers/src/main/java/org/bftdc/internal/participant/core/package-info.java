/**
 * The bridge between the participant's machine, its calls and its resources. It knows no SOAP
 * engine.
 */
@NullMarked
package org.bftdc.internal.participant.core;

import org.jspecify.annotations.NullMarked;
