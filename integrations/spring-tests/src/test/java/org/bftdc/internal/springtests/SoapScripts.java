package org.bftdc.internal.springtests;

import jakarta.jws.WebService;

/** The same entry point, by SOAP. */
@WebService
public interface SoapScripts {
  String run(String id);
}
