package org.bftdc.internal.spring;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.bftdc.internal.jta.JtaTransaction;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.context.event.ApplicationEnvironmentPreparedEvent;
import org.springframework.boot.context.logging.LoggingApplicationListener;
import org.springframework.context.ApplicationListener;
import org.springframework.core.Ordered;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;
import org.springframework.util.ClassUtils;

/**
 * Puts the transaction's id into the log, and keeps Boot from taking the node's Tomcat and
 * HttpClient for choices of the application. Any property that the application sets wins.
 */
final class StarterDefaults
    implements ApplicationListener<ApplicationEnvironmentPreparedEvent>, Ordered {
  /** Comes with Boot's Tomcat starter, and not with the node's Tomcat. */
  static final String OWN_TOMCAT = "org.apache.tomcat.websocket.server.WsSci";

  private static final List<String> SERVERS =
      List.of(
          OWN_TOMCAT,
          "org.springframework.web.servlet.DispatcherServlet",
          "org.glassfish.jersey.servlet.ServletContainer",
          "org.eclipse.jetty.server.Server",
          "io.undertow.Undertow");

  @Override
  public void onApplicationEvent(ApplicationEnvironmentPreparedEvent event) {
    SpringApplication application = event.getSpringApplication();
    ConfigurableEnvironment environment = event.getEnvironment();
    Predicate<String> present = name -> ClassUtils.isPresent(name, application.getClassLoader());
    if (application.getWebApplicationType() == WebApplicationType.SERVLET
        && SERVERS.stream().noneMatch(present)) {
      application.setWebApplicationType(WebApplicationType.NONE);
    }
    Map<String, Object> defaults = new HashMap<>();
    String client =
        present.test("org.eclipse.jetty.client.HttpClient")
            ? "jetty"
            : present.test("reactor.netty.http.client.HttpClient") ? "reactor" : "jdk";
    if (!environment.containsProperty("spring.http.client.factory")) {
      defaults.put(
          present.test("org.springframework.boot.EnvironmentPostProcessor")
              ? "spring.http.clients.imperative.factory"
              : "spring.http.client.factory",
          client);
    }
    if (!environment.getProperty("logging.expect-correlation-id", Boolean.class, false)) {
      String id = "[%X{" + JtaTransaction.LOG_KEY + "}] ";
      defaults.put(
          "logging.pattern.correlation",
          present.test("ch.qos.logback.classic.LoggerContext")
              ? "%replace(" + id + "){'^\\[\\] ',''}"
              : "%notEmpty{" + id + "}");
    }
    defaults.keySet().removeIf(environment::containsProperty);
    environment.getPropertySources().addLast(new MapPropertySource("bftdcDefaults", defaults));
  }

  /** After the application's properties have been read. */
  @Override
  public int getOrder() {
    return LoggingApplicationListener.DEFAULT_ORDER - 1;
  }
}
