package org.bftdc.internal.spring;

import java.util.stream.Stream;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportSelector;
import org.springframework.core.type.AnnotationMetadata;

/** Boot 3 prefers any Tomcat that it finds, so the application's own server is put before it. */
@AutoConfiguration(
    beforeName = {
      OwnWebServer.SERVLET + "AutoConfiguration",
      OwnWebServer.REACTIVE + "AutoConfiguration"
    })
@ConditionalOnMissingClass(StarterDefaults.OWN_TOMCAT)
@ConditionalOnClass(name = OwnWebServer.SERVLET + "AutoConfiguration")
final class OwnWebServer {
  static final String SERVLET =
      "org.springframework.boot.autoconfigure.web.servlet.ServletWebServerFactory";
  static final String REACTIVE =
      "org.springframework.boot.autoconfigure.web.reactive.ReactiveWebServerFactory";

  private OwnWebServer() {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  @Import(ServletServers.class)
  static class ForServlets {}

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
  @Import(ReactiveServers.class)
  static class ForReactive {}

  /** Each of Boot's own configurations applies only if its server is there. */
  private static String[] configurations(String factory, String... servers) {
    return Stream.of(servers)
        .map(server -> factory + "Configuration$Embedded" + server)
        .toArray(String[]::new);
  }

  static class ServletServers implements ImportSelector {
    @Override
    public String[] selectImports(AnnotationMetadata importer) {
      return configurations(SERVLET, "Jetty", "Undertow");
    }
  }

  static class ReactiveServers implements ImportSelector {
    @Override
    public String[] selectImports(AnnotationMetadata importer) {
      return configurations(REACTIVE, "Jetty", "Undertow", "Netty");
    }
  }
}
