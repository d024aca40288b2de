/** The gateway: a WS-AT coordinator over the group, and a reverse proxy for one stock server. */
@NullMarked
package org.bftdc.internal.gateway;

import org.jspecify.annotations.NullMarked;
