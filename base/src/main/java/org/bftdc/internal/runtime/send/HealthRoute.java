package org.bftdc.internal.runtime.send;

import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpResponse;

/** The path and the headers of a health check. */
public final class HealthRoute {
  public static final String PATH = "/health";
  public static final String PROBLEM = "Bftdc-Problem";
  public static final String URL = "Bftdc-Url";
  public static final String FINGERPRINT = "Bftdc-Fingerprint";

  public static final String SETS = "Bftdc-Sets";

  private HealthRoute() {}

  /** A header of the answer; empty if it has none. */
  public static String header(HttpResponse answer, String name) {
    Header header = answer.getFirstHeader(name);
    return header == null ? "" : header.getValue();
  }
}
