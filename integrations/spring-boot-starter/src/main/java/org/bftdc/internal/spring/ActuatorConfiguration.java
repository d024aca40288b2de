package org.bftdc.internal.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Locale;
import org.bftdc.internal.jta.Statistics;
import org.bftdc.internal.jta.TransactionService;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health indicator {@code bftdc}, in each line's own types, and the metrics. */
@Configuration(proxyBeanMethods = false)
class ActuatorConfiguration {
  @Bean
  MeterBinder bftdcMetrics(ApplicationNode node) {
    return registry -> bind(node.service(), node.state(), registry);
  }

  private static void bind(
      TransactionService service, NodeState.Source state, MeterRegistry registry) {
    for (Statistics.Kind kind : Statistics.Kind.values()) {
      for (Statistics.Result result : Statistics.Result.values()) {
        FunctionCounter.builder(
                "bftdc.jta.transactions",
                service.statistics(),
                counts -> (double) counts.count(kind, result))
            .description("Transactions that this application began, by how they ended")
            .tag("kind", kind.name().toLowerCase(Locale.ROOT))
            .tag("outcome", result.name().toLowerCase(Locale.ROOT))
            .register(registry);
      }
    }
    Gauge.builder("bftdc.jta.active", () -> service.statistics().active())
        .description("Transactions that this application began, and has not ended")
        .register(registry);
    Gauge.builder("bftdc.branches.in.doubt", () -> state.read().inDoubt())
        .description("Prepared branches that wait for their outcome")
        .register(registry);
    Gauge.builder("bftdc.branches.hazards", () -> state.read().hazards())
        .description("Prepared branches that a resource has lost")
        .register(registry);
    Gauge.builder("bftdc.quorum", () -> state.quorum().getAsBoolean() ? 1 : 0)
        .description("1 if enough replicas can be reached")
        .register(registry);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(org.springframework.boot.actuate.health.HealthIndicator.class)
  @ConditionalOnProperty(name = "management.health.bftdc.enabled", matchIfMissing = true)
  static class Boot3 {
    @Bean
    org.springframework.boot.actuate.health.HealthIndicator bftdcHealthIndicator(
        ApplicationNode node) {
      return () -> {
        NodeState state = node.state().read();
        return org.springframework.boot.actuate.health.Health.status(state.status())
            .withDetails(state.details())
            .build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(org.springframework.boot.health.contributor.HealthIndicator.class)
  @ConditionalOnProperty(name = "management.health.bftdc.enabled", matchIfMissing = true)
  static class Boot4 {
    @Bean
    org.springframework.boot.health.contributor.HealthIndicator bftdcHealthIndicator(
        ApplicationNode node) {
      return () -> {
        NodeState state = node.state().read();
        return org.springframework.boot.health.contributor.Health.status(state.status())
            .withDetails(state.details())
            .build();
      };
    }
  }
}
