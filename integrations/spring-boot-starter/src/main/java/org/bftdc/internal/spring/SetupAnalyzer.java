package org.bftdc.internal.spring;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.core.Ordered;

/** Turns a failed start into Boot's short report. */
final class SetupAnalyzer implements FailureAnalyzer, Ordered {
  @Override
  public @Nullable FailureAnalysis analyze(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      String message = String.valueOf(cause.getMessage());
      if (cause instanceof SetupException setup) {
        return new FailureAnalysis(setup.problem() + ".", setup.action(), failure);
      } else if (message.startsWith("No XA DataSource class name")
          || message.startsWith("Unable to create XADataSource")) {
        return new FailureAnalysis(
            "bftdc needs a data source that can do XA, and Spring Boot found none: "
                + message
                + ".",
            "Use Derby (with org.apache.derby:derbytools), PostgreSQL, MariaDB or MySQL, or name your"
                + " driver's XADataSource in spring.datasource.xa.data-source-class-name.",
            failure);
      }
    }
    return null;
  }

  @Override
  public int getOrder() {
    return 0;
  }
}
