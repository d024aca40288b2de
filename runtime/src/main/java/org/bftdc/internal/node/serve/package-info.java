/** Receiving: Tomcat, Axis2 and the handlers that turn a request into verified messages. */
@NullMarked
package org.bftdc.internal.node.serve;

import org.jspecify.annotations.NullMarked;
