package org.bftdc.internal.node.serve;

import jakarta.servlet.http.HttpServletResponse;
import java.net.URI;
import org.apache.axis2.context.ConfigurationContext;
import org.bftdc.internal.runtime.Membership;
import org.bftdc.internal.runtime.send.HealthRoute;

/**
 * Writes the headers of {@code /health}, by which a peer checks whom it reached, and their group
 * file.
 */
public final class Health {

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
    response.setHeader(HealthRoute.URL, health.ownUrl);
    response.setHeader(HealthRoute.FINGERPRINT, health.membership.fingerprint().toString());
    String sets = health.membership.setReport();
    if (!sets.isEmpty()) {
      response.setHeader(HealthRoute.SETS, sets);
    }
  }

  /** In a header too, since peers ask with HEAD. */
  static void complain(HttpServletResponse response, String problem) {
    response.setHeader(HealthRoute.PROBLEM, problem.replaceAll("[^ -~]", "?"));
  }
}
