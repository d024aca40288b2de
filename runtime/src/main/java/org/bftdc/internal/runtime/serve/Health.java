package org.bftdc.internal.runtime.serve;

import jakarta.servlet.http.HttpServletResponse;
import java.net.URI;
import org.apache.axis2.context.ConfigurationContext;
import org.bftdc.internal.runtime.Membership;

/** The headers of {@code /health}, by which a peer checks whom it reached, and their group file. */
public final class Health {
  public static final String PATH = "/health";
  public static final String PROBLEM = "Bftdc-Problem";
  public static final String URL = "Bftdc-Url";
  public static final String FINGERPRINT = "Bftdc-Fingerprint";

  private final String ownUrl;
  private final Membership membership;

  private Health(String ownUrl, Membership membership) {
    this.ownUrl = URI.create(ownUrl).toASCIIString();
    this.membership = membership;
  }

  static void attach(ConfigurationContext engine, String ownUrl, Membership membership) {
    engine.setNonReplicableProperty(Health.class.getName(), new Health(ownUrl, membership));
  }

  static void describe(ConfigurationContext engine, HttpServletResponse response) {
    Health health = (Health) engine.getProperty(Health.class.getName());
    response.setHeader(URL, health.ownUrl);
    response.setHeader(FINGERPRINT, health.membership.fingerprint().toString());
  }

  /** In a header too, since peers ask with HEAD. */
  static void complain(HttpServletResponse response, String problem) {
    response.setHeader(PROBLEM, problem.replaceAll("[^ -~]", "?"));
  }
}
