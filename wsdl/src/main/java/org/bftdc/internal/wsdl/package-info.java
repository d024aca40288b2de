/** The contract: SOAP envelopes, WS-Addressing, WSDL, and protocol messages as XML. */
@NullMarked
package org.bftdc.internal.wsdl;

import org.jspecify.annotations.NullMarked;
