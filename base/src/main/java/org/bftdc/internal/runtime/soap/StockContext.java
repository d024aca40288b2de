package org.bftdc.internal.runtime.soap;

import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.wsdl.Endpoint;

/** A stock coordinator's Registration service, and its context as it came. */
public record StockContext(Endpoint registration, String xml) implements Scope.Superior {}
