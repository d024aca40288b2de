package org.bftdc.internal.runtime.send;

/** The path and the headers of a health check. */
public final class HealthRoute {
  public static final String PATH = "/health";
  public static final String PROBLEM = "Bftdc-Problem";
  public static final String URL = "Bftdc-Url";
  public static final String FINGERPRINT = "Bftdc-Fingerprint";

  private HealthRoute() {}
}
